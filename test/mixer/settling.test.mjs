// What becomes of each set, and the addresses that a program adds.
import { setTimeout as sleep } from 'node:timers/promises';
import { connectMixer, faderToDb } from 'oscine/mixer';
import { Ramp } from 'oscine/node';
import { expect, test } from 'vitest';
import { codesOf } from '../support/endpoints.mjs';
import { simulated, through } from '../support/mixer.mjs';
import { until } from '../support/process.mjs';
import { functionOf } from '../support/recipes.mjs';

const MUTE = '/ch/01/mix/on';
const isSet = (address) => (message) => message.address === address && message.args.length > 0;

async function setUp(model = 'x32', link = {}) {
  const { server, mixer } = await simulated(model);
  const client = await through(server, link);
  const desk = await connectMixer(client);
  const stillOpen = () =>
    desk.strips.filter(({ path }) => mixer.space.get(`${path}${/dca/.test(path) ? '' : '/mix'}/on`)[0]);
  return { server, mixer, client, desk, link, stillOpen };
}

test('settled waits until the mixer holds every set, over a link that loses a tenth', async () => {
  const { desk, link, stillOpen, client } = await setUp();
  link.loss = 0.1;
  for (const strip of desk.strips) strip.muted = true;
  await desk.settled();
  expect([stillOpen(), client.errors]).toEqual([[], []]);
});

test('close goes on until the mixer holds every set, and reports one that is made after it', async () => {
  const { desk, link, stillOpen, client } = await setUp();
  link.loss = 0.1;
  for (const strip of desk.strips) strip.muted = true;
  desk.close();
  await desk.settled();
  expect([stillOpen(), client.errors]).toEqual([[], []]);
  desk.strip('/ch/01').muted = false;
  await expect(desk.settled()).rejects.toThrow(/closed, so \/ch\/01\/mix\/on was not set/);
  await expect(desk.refresh()).rejects.toMatchObject({ code: 'CLOSED' });
  expect(codesOf(client)).toEqual(['CLOSED']);
});

test('closing the endpoint reports the sets that were not seen to arrive', async () => {
  const { desk, link, client } = await setUp();
  link.loss = 1;
  desk.strip('/ch/01').muted = true;
  const settling = expect(desk.settled()).rejects.toThrow(MUTE);
  await client.close();
  await settling;
  expect(codesOf(client)).toEqual(['CLOSED']);
});

test.each([
  ['refuses', isSet(MUTE), 'REFUSED'],
  ['never answers for', ({ address }) => address === MUTE, 'TIMEOUT'],
])('a set that the mixer %s is given up and reported, once', async (_how, blocks, code) => {
  const { desk, link, client } = await setUp();
  link.blocks = blocks;
  desk.strip('/ch/01').muted = true;
  await expect(desk.settled()).rejects.toMatchObject({ code, message: expect.stringContaining(MUTE) });
  await desk.settled();
  expect([codesOf(client), desk.state]).toEqual([[code], 'live']);
});

test.each(['x32', 'xair'])("on an %s, a quick double toggle does not undo the engineer's own mute", async (model) => {
  const { desk, mixer } = await setUp(model);
  for (const muted of [false, true, false]) await sleep(25, Object.assign(desk.strip('/ch/01'), { muted }));
  await desk.settled();
  mixer.space.set(MUTE, 0);
  await until(() => desk.strip('/ch/01').muted);
  await sleep(300);
  expect(mixer.space.get(MUTE)).toEqual([0]);
});

test('a fader takes the nearest step, so going up and down leaves it where it was', async () => {
  const strip = (await setUp()).desk.strip('/ch/01');
  strip.db = -60;
  expect([strip.db, strip.fader]).toEqual([-60, Math.fround(64 / 1023)]);
  strip.db = -40;
  const start = strip.db;
  for (let round = 0; round < 20; round++) for (const change of [1, -1]) strip.db += change;
  expect(strip.db).toBe(start);
});

test('the other strip of a linked pair is read after a set', async () => {
  const { desk, mixer, link } = await setUp();
  // As a real one does, it tells the setter of neither.
  link.blocks = ({ address }) => address === '/xremote';
  mixer.reboot();
  mixer.space.onChange(
    (address, values) => address === '/bus/03/mix/fader' && mixer.space.set('/bus/04/mix/fader', values),
  );
  desk.strip('/bus/03').db = -40;
  await desk.settled();
  expect(desk.strip('/bus/04').db).toBeCloseTo(-40, 0);
});

test('an address that the program defines is read, followed and sent, in whatever steps the mixer has', async () => {
  const { desk, mixer, client } = await setUp();
  const SEND = '/ch/01/mix/03/level';
  mixer.space.define('/config/mute/1', 'i', { value: 1 });
  desk.space.define('/config/mute/1', 'i');
  desk.space.define(SEND, 'f');
  await desk.settled();
  expect(desk.space.get('/config/mute/1')).toEqual([1]);
  mixer.space.set('/config/mute/1', 0);
  await until(() => desk.space.get('/config/mute/1')[0] === 0);
  for (const level of [0.503, 0.501]) {
    desk.space.set(SEND, level);
    await desk.settled();
    expect([desk.space.get(SEND), mixer.space.get(SEND)]).toEqual([[0.5], [0.5]]);
  }
  expect(client.errors).toEqual([]);
});

test('a strip that never answers is reported, and shows as neither muted nor panned', async () => {
  const { desk, client } = await setUp('xair', { blocks: ({ address }) => address.startsWith('/ch/16/') });
  await until(() => client.errors.length > 0);
  expect([{ ...desk.strip('/ch/16') }, client.errors]).toMatchObject([
    { muted: false, pan: 0 },
    [{ message: expect.stringContaining('/ch/16/mix/on') }],
  ]);
});

test('the recipes set a send, a gain and a mute group, load a scene and fade', async () => {
  const { desk, mixer, server, client, link } = await setUp();
  mixer.space.define('/headamp/000/gain', 'f');
  mixer.space.define('/config/mute/1', 'i');
  await functionOf('js parameters', 'setUpVocal')(desk);
  const held = ['/ch/01/mix/03/level', '/headamp/000/gain', '/config/mute/1'].flatMap((address) =>
    mixer.space.get(address),
  );
  expect(held).toEqual([0.5, 0.5, 1]);

  link.blocks = ({ address }) => address === '/xremote';
  mixer.reboot();
  server.on('/-action/goscene', 'i', ({ args }) => mixer.space.set('/dca/8/config/name', `Scene ${args}`));
  await functionOf('js scene', 'loadScene')(desk, client, 3);
  expect(desk.strip('/dca/8').name).toBe('Scene 3');

  const levels = [];
  mixer.space.onChange((_address, [level]) => levels.push(level));
  await functionOf('js fade', 'fade', { Ramp })(desk, desk.strip('/ch/05'), 0, 300);
  expect([levels.length > 2, levels.at(-1), levels]).toEqual([true, 0, [...levels].sort((a, b) => b - a)]);
  expect(client.errors).toEqual([]);
});

test("the manual's fade up, cut short by a fade to 0, ends at 0", async () => {
  const { desk, mixer } = await setUp();
  const [fade, strip] = [functionOf('js fade', 'fade', { Ramp }), desk.strip('/ch/05')];
  await Promise.all([fade(desk, strip, 1, 300), fade(desk, strip, 0, 50)]);
  expect(mixer.space.get('/ch/05/mix/fader')).toEqual([0]);
});

test('db reads as it was set, until the fader leaves that step', async () => {
  const { desk, mixer } = await setUp();
  const strip = desk.strip('/ch/01');
  const readAfter = (db) => Object.assign(strip, { db }).db;
  expect([-200, 30, -6.01].map(readAfter)).toEqual([-Infinity, 10, -6.01]);
  await desk.settled();
  expect(strip.db).toBe(-6.01);
  mixer.space.set('/ch/01/mix/fader', 1);
  await until(() => strip.db === faderToDb(1));
});

test("the answer to define's own read confirms no set that was lost", async () => {
  const { desk, mixer, link } = await setUp();
  const GAIN = '/headamp/000/gain';
  let sets = 0;
  link.blocks = (message) => isSet(GAIN)(message) && ++sets === 1;
  mixer.space.define(GAIN, 'f', { value: (23 + 12) / 72 });
  desk.space.define(GAIN, 'f');
  desk.space.set(GAIN, (24 + 12) / 72);
  await desk.settled();
  expect(mixer.space.get(GAIN)).toEqual([0.5]);
});

test('settled waits for no later set, and leaves the failure of one to a later call', async () => {
  const { desk, link, client } = await setUp();
  link.blocks = ({ address }) => address === MUTE;
  desk.strip('/ch/03').db = -20;
  const first = desk.settled();
  desk.strip('/ch/01').muted = true;
  const second = desk.settled();
  await first;
  expect(client.errors).toEqual([]);
  await expect(second).rejects.toThrow(MUTE);
});

test.each([
  ['left', (desk) => desk.close(), []],
  ['never left', () => {}, ['CLOSED']],
])('on closing, a set that %s is an error only if it is lost for certain', async (_how, leave, codes) => {
  const { desk, client } = await setUp();
  desk.strip('/ch/01').muted = true;
  leave(desk);
  await client.close();
  expect(codesOf(client)).toEqual(codes);
});

/** Resolves once the link has been given so many sets of an address. `isLost` picks the messages that go no further. */
function setsOf(link, address, count, isLost) {
  let sets = 0;
  link.blocks = (message) => {
    if (isSet(address)(message)) sets++;
    return isLost(message);
  };
  return until(() => sets >= count);
}

test.each([
  ['is gone', () => true],
  ['answers with the old value', isSet(MUTE)],
])('closing reports a mute that was never taken by a mixer that %s', async (_how, isLost) => {
  const { desk, client, link } = await setUp();
  desk.strip('/ch/01').muted = true;
  await setsOf(link, MUTE, 4, isLost);
  desk.close();
  await client.close();
  expect(client.errors).toMatchObject([{ code: 'CLOSED', message: expect.stringContaining(MUTE) }]);
});

test.each([
  ['takes none of it', { loss: 1 }, ['CLOSED']],
  ['follows it from behind', { delay: () => 40 }, []],
])('closing straight after a fade is an error only if the mixer lacks it: one that %s', async (_how, faults, codes) => {
  const { desk, client, link } = await setUp();
  Object.assign(link, faults);
  for (let step = 1; step <= 20; step++) {
    await sleep(20);
    desk.strip('/ch/01').fader = step / 32;
  }
  desk.close();
  await client.close();
  expect(codesOf(client)).toEqual(codes);
});
