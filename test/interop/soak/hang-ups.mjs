// A client with slow handlers, held bundles and a stuck loop, beside a server that keeps hanging up.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, listen } from 'oscine/node';

/** Far less than any wait that a connection's other business could cause. */
const PROMPT_MS = 1500;

async function promptly(check, what) {
  for (const deadline = performance.now() + PROMPT_MS; !check(); await sleep(2))
    assert.ok(performance.now() < deadline, what);
}

export async function hangUps(scheme, random, rounds) {
  const ignore = () => {};
  let server = await listen(`${scheme}://127.0.0.1:0`, { onError: ignore });
  const client = await connect(server.url, {
    reconnect: { minDelay: 5, maxDelay: 20 },
    schedule: true,
    onError: ignore,
  });
  const heard = { meters: 0, cues: [], lastMeterAt: 0 };
  client.on('/fade', () => client.closed);
  client.on('/meter', () => {
    heard.meters++;
    heard.lastMeterAt = Date.now();
    if (random() < 0.005) for (const until = performance.now() + 5; performance.now() < until; );
  });
  client.on('/cue', ({ args: [due] }) => heard.cues.push([due, heard.lastMeterAt]));
  const looping = (async () => {
    for await (const _message of client) await client.closed;
  })();
  for (let round = 0, meters = 0; round < rounds; round++) {
    const got = [];
    server.on('/go', ({ args }) => got.push(args[0]));
    await promptly(() => client.isConnected, `${scheme}: the client did not redial`);
    await client.send({ address: '/go', args: [round] });
    await promptly(() => got[0] === round, `${scheme}: a send that resolved was lost`);
    const due = Date.now() + random.below(30);
    server.send({ address: '/fade' });
    server.send({ address: '/never' }, { at: new Date(due + 600_000) });
    server.send({ address: '/cue', types: 'd', args: [due] }, { at: new Date(due) });
    for (let left = 1100 + random.below(1000); left > 0; left--, meters++)
      server.send({ address: '/meter', args: [0.5] });
    const closing = server.close();
    await promptly(() => heard.meters === meters, `${scheme}: the client went deaf`);
    await promptly(() => !client.isConnected, `${scheme}: the client missed the hang-up`);
    await promptly(() => heard.cues.length === round + 1, `${scheme}: a held bundle did not run`);
    const [cueDue, meterBefore] = heard.cues[round];
    // The clock may tick, or the process be set aside, between the check for due bundles and a handler.
    assert.ok(meterBefore <= cueDue + 100, `${scheme}: messages overtook a bundle that was due`);
    await closing;
    server = await listen(server.url, { onError: ignore });
  }
  await Promise.all([client.close(), server.close(), looping]);
}
