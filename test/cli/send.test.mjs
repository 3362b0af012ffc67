import { decode } from 'oscine';
import { expect, test } from 'vitest';
import { oscine, startOscine } from '../support/cli.mjs';
import { freePort, serverOn } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';

const sent = (...words) => decode(oscine(['send', '-', '/a', ...words]).bytes);

test("takes oscsend's values, negative numbers and dashes too", () => {
  expect(sent('ihfdsScmTFNI', '-1', '-9007199254740993', '-.5', '-inf', '-h', 'x y', 'c', '00903c7f').args).toEqual([
    ...[-1, -9007199254740993n, -0.5, -Infinity, '-h', 'x y', 'c'],
    ...[{ port: 0, status: 144, data1: 60, data2: 127 }, true, false, null, Infinity],
  ]);
});

test('takes blobs, time tags, colours and arrays', () => {
  expect(sent('b[t[r]]', '01:ff', '1970-01-01T00:00:00.5Z', '#ff8000').args).toEqual([
    Uint8Array.of(1, 255),
    [{ seconds: 2208988800, fraction: 2 ** 31 }, [{ r: 255, g: 128, b: 0, a: 255 }]],
  ]);
  expect(sent('--at', '00000005.00000001').timetag).toEqual({ seconds: 5, fraction: 1 });
});

test.each([
  ['send - /a i 1.5', /"1.5" is no value for "i"/],
  ['send - /a i 2147483648', /not an int32/],
  ['send - /a ff 1', /need a value/],
  ['send - /a f 1 2', /more than/],
  ['send - /a 1', /an int or a float.*type tags come before/],
  ['send - /a /b', /text or the next message/],
  ['send - /a 0,5', /decimal point/],
  ['send - /a ffx 0.5 0.5 0.5', /looks like type tags/],
  ['send - /a f 1 --wiat', /unknown option "--wiat"; did you mean --wait\?/],
  ['send - /a 0.5 --repaet 2', /did you mean --repeat/],
  ['send - /a --brodcast', /did you mean --broadcast/],
  ['send - C:/Git/a f 1', /MSYS_NO_PATHCONV/],
  ['dump 0 --interface nothing0', /there are lo/],
  ['meters --simulate --model wing', /x32, m32 or xair/],
  ['send localhost /a', /no port/],
  ['send localhost 9000', /address is missing/],
  ['dump', /missing required argument/],
  ['dump 9000 --filter /[', /unclosed/],
  ['meters', /HOST or --simulate/],
  ['frobnicate', /unknown command/],
])('`%s` is a usage error', (line, message) => {
  expect(oscine(line.split(' '))).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
});

test.each(['', 'send', 'dump', 'decode', 'record', 'replay', 'bridge', 'meters', 'ros'])(
  '`%s --help` has examples',
  (command) => {
    expect(oscine([command, '--help'].filter(Boolean))).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('Examples:'),
    });
  },
);

test('repeats, and prints each reply', async () => {
  const server = await serverOn('osc.udp');
  server.on('/ping', (_message, { reply }) => reply({ address: '/pong', args: [`${server.seen.length}\x1b`] }));
  const run = startOscine('send', 'localhost', server.port, '/ping', '--repeat', 2, '--wait');
  expect([await run.exited, run.stdout]).toEqual([0, '/pong ,s "1\\u001b"\n/pong ,s "2\\u001b"\n']);
});

test('has sent everything over TCP by the time it exits', async () => {
  const server = await serverOn('osc.tcp');
  expect(await startOscine('send', server.url, '/a', '--repeat', 5000).exited).toBe(0);
  await until(() => server.seen.length === 5000);
});

test('fails when no reply comes, or nothing listens', async () => {
  const port = await freePort('osc.tcp');
  expect(oscine(['send', '127.0.0.1', `${port}`, '/a', '--wait', '--timeout', '50'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/no reply/),
  });
  expect(oscine(['send', `osc.tcp://127.0.0.1:${port}`, '/a'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/nothing listens/),
  });
});
