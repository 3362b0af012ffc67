// The command line as people type it.
import { decode, format } from 'oscine';
import { simulateMixer } from 'oscine/mixer';
import { expect, test } from 'vitest';
import { oscine, serving, startOscine } from '../support/cli.mjs';
import { serverOn } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';

test.each([
  ['/a 0.5 -1.0 true hello', '/a ,ffTs 0.5 -1 true "hello"'],
  ['/a s --wiat', '/a ,s "--wiat"'],
  ['/a s /b /c i 2', '@immediate /a ,s "/b"\n@immediate /c ,i 2'],
  ['--bundle /a /b 0.5 /c', '@immediate /a ,\n@immediate /b ,f 0.5\n@immediate /c ,'],
])('send %s', (words, sent) => {
  expect(format(decode(oscine(['send', '-', ...words.split(' ')]).bytes))).toBe(sent);
});

test('a message in quotes is refused, but an address may have spaces', () => {
  expect(oscine(['send', '-', '/a f 1'])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/leave out the quotes/),
  });
  expect(oscine(['send', '-', '/Track 1'])).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/all of it is the address/),
  });
  expect(decode(oscine(['send', '-', '/main out']).bytes).address).toBe('/main out');
});

test('send -h is help', () => {
  expect(oscine(['send', '-h'])).toMatchObject({ status: 0, stdout: expect.stringContaining('Examples:') });
});

test.each([['localhost', '0'], ['udp://127.0.0.1:0'], ['0', '--interface', 'lo']])(
  'dump %s %s listens on loopback',
  async (...words) => {
    const dump = await serving('dump', ...words, '--count', 1);
    expect(dump.url).toMatch(/^osc.udp:\/\/(?:127.0.0.1|localhost):/);
    await startOscine('send', dump.url.split(':')[2], '/a', '0.5').exited;
    expect([await dump.exited, dump.stdout]).toEqual([0, expect.stringMatching(/ \/a f 0.500000\n$/)]);
  },
);

test.each([['dump'], ['record', '-'], ['bridge', 'udp://127.0.0.1:9']])(
  '%s can share a port',
  async (command, ...rest) => {
    const { url } = await serverOn('osc.udp', { reuseAddress: true });
    expect((await serving(command, url, ...rest, '--reuse-address')).url).toBe(url);
  },
);

test('meters takes the names on the box, and says once that the model is wrong', async () => {
  const desk = await serverOn('osc.udp');
  simulateMixer(desk, { model: 'xair' });
  const run = startOscine('meters', desk.url, '--model', 'M32', '--bank', 1, '--duration', 0.7);
  expect([await run.exited, run.stderr.match(/not of this model/g).length]).toEqual([1, 1]);
});

test('replay ends when its peer does, though its input stays open', async () => {
  const server = await serverOn('osc.tcp');
  const run = startOscine('replay', server.url, '-');
  run.child.stdin.on('error', () => {}).write('/first f 1\n');
  await until(() => server.seen.length === 1);
  await server.close();
  await until(() => {
    run.child.stdin.write('/more\n');
    return run.child.exitCode !== null;
  });
  expect(run.child.exitCode).toBe(1);
});

test("send warns of an address in grandMA3's form, and sends it as it is", () => {
  const { status, stderr, bytes } = oscine(['send', '-', '/Page1/Fader201,i,100']);
  expect([status, decode(bytes).address]).toEqual([0, '/Page1/Fader201,i,100']);
  expect(stderr).toContain('write spaces: /Page1/Fader201 i 100');
  expect(oscine(['send', '-', '/track/1,2/volume', '0.5', '0.5']).stderr).toBe('');
});

test.each(['time,command,value\n1,go,2\n', 'Cue;Name\n1;Intro\n', 'time\tlevel\n0.5\t1\n', 'time,target\n1,/a\n'])(
  '%j is told that it has no address column',
  (text) => {
    const { status, stderr } = oscine(['decode'], text);
    expect([status, stderr.trim().split('\n')]).toEqual([
      1,
      [expect.stringContaining('no column is headed "address"')],
    ]);
  },
);

test('an error on the command line offers no option of the library', () => {
  for (const { stderr } of [oscine(['send', '-', '/a', 'i', '4294901760']), oscine(['decode'], '/a 16777217\n')])
    expect([/int32|float32/.test(stderr), /lenient/.test(stderr)]).toEqual([true, false]);
});
