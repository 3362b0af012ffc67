// docs/recipes.md, with each host and port replaced by a stand-in on loopback. Jest's is in toolchains.test.mjs,
// the score's in audio-peers.test.mjs, and Ardour's in isolated/ardour.test.mjs.
import { decode, Timetag } from 'oscine';
import { fromStream, listen } from 'oscine/node';
import { expect, onTestFinished, test } from 'vitest';
import { seeded } from '../../bench/random.mjs';
import { vmcFrame } from '../../bench/shapes.mjs';
import { launch, serveFiles } from '../support/browser.mjs';
import { textOf } from '../support/docs.mjs';
import { clientOf, freePort, serverOn, watch } from '../support/endpoints.mjs';
import { cli, start, until } from '../support/process.mjs';
import { recipe, run } from '../support/recipes.mjs';
import { ptyPair, SerialPort } from '../support/serial.mjs';

const FADER = { address: '/fader/1', types: 'i', args: [1] };

/** The recipe's port, and a client that keeps sending to it until `isDone`. */
async function feeder() {
  const port = await freePort();
  const client = await clientOf(`127.0.0.1:${port}`);
  return [`'127.0.0.1', ${port}`, (isDone, packet = FADER) => until(() => client.send(packet).then(isDone))];
}

test('every recipe has a test', () => {
  const fences = textOf('docs/recipes.md').match(/(?<=^```js ).*/gm);
  expect(fences).toEqual([
    'send',
    'listen',
    'forward',
    'touchosc',
    'score',
    'qlab',
    'eos',
    'ardour',
    'vmc',
    'tuio',
    'arduino',
    'tablet',
    'electron',
    'jest',
  ]);
});

test('send an int', async () => {
  const mixer = await serverOn('osc.udp');
  expect(await run(recipe('js send', { 10023: mixer.port })).exited).toBe(0);
  expect(await until(() => mixer.seen[0])).toEqual({ address: '/ch/01/mix/on', types: 'i', args: [0] });
});

test('listen on a fixed port', async () => {
  const [place, feed] = await feeder();
  const program = run(recipe('js listen', { 9000: place }));
  await feed(() => program.stdout);
  expect(program.stdout).toMatch(/^\/fader\/1 1\n/);
});

test('forward with types', async () => {
  const [[place, feed], synth] = [await feeder(), await serverOn('osc.udp')];
  run(recipe('js forward', { 9000: place, ', 57120': `, ${synth.port}` }));
  expect(await feed(() => synth.seen[0])).toEqual({ ...FADER, address: '/stage/fader/1' });
});

test('forward a bundle with its time', async () => {
  const [[place, feed], synth] = [await feeder(), await serverOn('osc.udp')];
  const timetag = Timetag.fromMilliseconds(Date.now() + 1e11);
  const packets = [];
  synth.onPacket((bytes) => packets.push(decode(bytes)));
  run(recipe('js forward', { 9000: place, ', 57120': `, ${synth.port}` }));
  expect(await feed(() => packets[0], { timetag, packets: [FADER] })).toEqual({
    timetag,
    packets: [{ ...FADER, address: '/stage/fader/1' }],
  });
});

test('TouchOSC', async () => {
  const [[place, feed], tablet] = [await feeder(), await serverOn('osc.udp')];
  run(recipe('js touchosc', { 8000: place, 'port: 9001': `port: ${tablet.port}` }));
  const light = await feed(() => tablet.seen[0], { address: '/1/push3', args: [1] });
  expect(light).toEqual({ address: '/1/led3', types: 'f', args: [1] });
});

test('QLab', async () => {
  const qlab = await serverOn('osc.tcp', { framing: 'slip' });
  qlab.on('/version', (_message, { reply }) => reply({ address: '/reply/version', args: ['{"data":"5.4"}'] }));
  const program = run(recipe('js qlab', { 53000: qlab.port }));
  expect([await program.exited, program.stdout]).toEqual([0, '5.4\n']);
});

test('Eos is subscribed to once on each connection, also if it is off at first', async () => {
  const port = await freePort();
  const program = run(recipe('js eos', { 3032: port }));
  await until(() => program.stderr.includes('nothing listens there'));
  for (const cue of ['1', '2']) {
    const desk = watch(await listen(`osc.tcp://127.0.0.1:${port}`));
    desk.on('/eos/subscribe', (_message, { reply }) => reply({ address: '/eos/out/active/cue/text', args: [cue] }));
    await until(() => program.stdout.includes(`/eos/out/active/cue/text ${cue}`));
    expect(desk.seen).toEqual([{ address: '/eos/subscribe', types: 'i', args: [1] }]);
    await desk.close();
  }
});

test('VMC', async () => {
  const [place, feed] = await feeder();
  const program = run(recipe('js vmc', { 39539: place }));
  const bone = (name, height) => ({ address: '/VMC/Ext/Bone/Pos', args: [name, 0, height, 0, 0, 0, 0, 1] });
  const packets = [
    ...vmcFrame(seeded(1)).packets.slice(0, -1),
    ...[bone('Head', 1.5), bone('Neck', 1.25), bone('Hips', 1)],
    ...['Joy', 'Angry'].map((name, index) => ({ address: '/VMC/Ext/Blend/Val', args: [name, 0.5 + index] })),
    { address: '/VMC/Ext/Blend/Apply' },
  ];
  await feed(() => /height [^0]/.test(program.stdout), { packets });
  expect(program.stdout).toContain('head height 1.5 joy 0.5\n');
});

test('TUIO', async () => {
  const [place, feed] = await feeder();
  const program = run(recipe('js tuio', { 3333: place }));
  const message = (types, ...args) => ({ address: '/tuio/2Dcur', types, args });
  const frame = (alive, ...moved) => ({
    packets: [
      message(`s${'i'.repeat(alive.length)}`, 'alive', ...alive),
      ...moved.map((id) => message('sifffff', 'set', id, id / 8, 0.5, 0, 0, 0)),
      message('si', 'fseq', 1),
    ],
  });
  for (const packet of [frame([1, 2], 1, 2), frame([2, 3], 3), frame([])]) {
    const before = new Set(program.stdout.split('\n'));
    await feed(() => program.stdout.split('\n').some((line) => !before.has(line)), packet);
  }
  expect([...new Set(program.stdout.trim().split('\n'))]).toEqual([
    "[ '1 at 0.125,0.5', '2 at 0.25,0.5' ]",
    "[ '2 at 0.25,0.5', '3 at 0.375,0.5' ]",
    '[]',
  ]);
});

test('an Arduino', async () => {
  const [path, far] = await ptyPair();
  const board = watch(fromStream(new SerialPort({ path: far, baudRate: 115_200 })));
  run(recipe('js arduino', { '/dev/ttyACM0': path }));
  const knob = () => board.send({ address: '/knob', types: 'i', args: [1023] }).then(() => board.seen[0]);
  expect(await until(knob)).toEqual({ address: '/led', types: 'i', args: [255] });
});

test('a tablet', async () => {
  const [mixer, browser, files] = [
    await serverOn('osc.udp'),
    await launch(['--host-resolver-rules=MAP desk.test 127.0.0.1']),
    await serveFiles(),
  ];
  onTestFinished(() => files.close() ?? browser.close());
  const origin = new URL(files.url).origin.replace('127.0.0.1', 'desk.test');
  const changes = { '0.0.0.0:8080': '127.0.0.1:0', ':10023': `:${mixer.port}`, 'http://192.168.1.5:5173': origin };
  const bridge = start(process.execPath, [cli, ...recipe('sh tablet', changes).trim().split(' ').slice(1)]);
  const port = await until(() => /ws:\S+:(\d+)/.exec(bridge.stderr)?.[1]);
  const page = await browser.newPage();
  await page.goto(origin);
  await page.evaluate(() => document.body.append(Object.assign(document.createElement('input'), { type: 'number' })));
  await page.addScriptTag({ type: 'module', content: recipe('js tablet', { 8080: port }) });
  await page.waitForFunction("document.querySelector('input').oninput");
  await page.fill('input', '0.5');
  expect(await until(() => mixer.seen[0])).toEqual({ address: '/ch/01/mix/fader', types: 'f', args: [0.5] });
});

test('Electron, with a stand-in for its window', async () => {
  const [place, feed] = await feeder();
  const program = run(`${recipe('js electron', { 9000: place })}
    const window = new (await import('node:events')).EventEmitter();
    window.webContents = { send: (...sent) => console.log(JSON.stringify(structuredClone(sent))) ?? window.emit('closed') };
    await sendOscTo(window);`);
  await feed(() => program.stdout);
  expect([await program.exited, JSON.parse(program.stdout)]).toEqual([0, ['osc', FADER]]);
});
