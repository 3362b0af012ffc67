// The real scsynth, on JACK's dummy driver.
import { expect, test } from 'vitest';
import { clientOf, freePort } from '../../support/endpoints.mjs';
import { requireNamespace } from '../../support/namespace.mjs';
import { scratchFolder, start, until } from '../../support/process.mjs';
import { functionOf } from '../../support/recipes.mjs';

requireNamespace();

async function startScsynth() {
  const [port, server] = [await freePort(), `oscine-${process.pid}`];
  const env = {
    ...process.env,
    HOME: scratchFolder(),
    JACK_DEFAULT_SERVER: server,
    JACK_NO_START_SERVER: '1',
    JACK_NO_AUDIO_RESERVATION: '1',
  };
  const jack = start('jackd', ['--name', server, '--no-realtime', '-d', 'dummy', '-p', '2048'], { env });
  await start('jack_wait', ['--wait', '--timeout', '20'], { env }).exited;
  const scsynth = start('scsynth', ['-u', port, '-B', '127.0.0.1', '-D', '0', '-R', '0'], { env });
  await until(() => scsynth.stdout.includes('server ready'));
  const synth = await clientOf(`127.0.0.1:${port}`);
  // JACK has room for only a few servers, and frees one's place only if it ends in good order.
  const stop = () =>
    synth
      .send({ address: '/quit' })
      .then(() => scsynth.exited)
      .then(() => jack.child.kill() && jack.exited);
  return { synth, stop };
}

test('requests that are sent together each get their own node, failure or list', async () => {
  const { synth, stop } = await startScsynth();
  try {
    const nodeInfo = functionOf('js scsynth', 'nodeInfo');
    await synth.request({ address: '/notify', types: 'i', args: [1] }, { reply: '/done' });
    for (const id of [1000, 1001]) synth.send({ address: '/g_new', types: 'iii', args: [id, 0, 0] });
    const results = await Promise.allSettled([999, 1000].map((id) => nodeInfo(synth, id)));
    expect(results).toMatchObject([
      { reason: { message: expect.stringContaining('999 not found') } },
      { value: { 0: 1000 } },
    ]);
    const list = await synth.collect(
      { address: '/n_query', types: 'ii', args: [1001, 1000] },
      { reply: '/n_info', quiet: 500 },
    );
    expect(list.map(({ args }) => args[0])).toEqual([1001, 1000]);
  } finally {
    await stop();
  }
});
