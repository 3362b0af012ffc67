import { setTimeout as sleep } from 'node:timers/promises';
import { connectMixer, dbToFader, faderToDb, subscribeMeters } from 'oscine/mixer';
import { describe, expect, test } from 'vitest';
import { refusal } from '../support/bytes.mjs';
import { startOscine } from '../support/cli.mjs';
import { clientOf, codesOf, serverOn } from '../support/endpoints.mjs';
import { simulated, through } from '../support/mixer.mjs';
import { STOPPED, until } from '../support/process.mjs';

const FADER = '/ch/01/mix/fader';
const step = (index) => Math.fround(index / 1023);
const stateOf = (space, addresses) => addresses.map((address) => [address, ...space.get(address)]);

test("converts by the fader's law, both ways", () => {
  expect([0, 0.03125, 0.0625, 0.25, 0.5, 0.75, 1].map(faderToDb)).toEqual([-Infinity, -75, -60, -30, -10, 0, 10]);
  expect([-Infinity, -75, -30, 0, 99].map(dbToFader)).toEqual([0, 0.03125, 0.25, 0.75, 1]);
  for (let index = 0; index < 1024; index++) expect(dbToFader(faderToDb(index / 1023))).toBeCloseTo(index / 1023, 9);
  expect(refusal(() => dbToFader(Number.NaN)).code).toBe('BAD_ARGUMENT');
});

describe.each([
  ['x32', 'X32', 80, '/lr', 4],
  ['xair', 'XR18', 36, '/ch/17', 8],
])('an %s', (model, product, stripCount, missing, mostClients) => {
  test('is read, set in its own steps, and followed, over any endpoint', async () => {
    const { server, mixer } = await simulated(model, {}, 'ws');
    const desk = await connectMixer(await clientOf(server));
    const strip = desk.strip('/ch/01');
    const changes = [];
    expect(desk).toMatchObject({ model, product, state: 'live', strips: { length: stripCount } });
    expect({ ...strip }).toMatchObject({ name: 'Kick', muted: false, pan: 0, fader: step(767) });
    Object.assign(strip, { db: -6, muted: true, pan: -51, name: 'Longer than twelve', color: 9 });
    desk.space.set('/dca/1/fader', 0.5);
    const addresses = [
      FADER,
      '/ch/01/mix/on',
      '/ch/01/mix/pan',
      '/ch/01/config/name',
      '/ch/01/config/color',
      '/dca/1/fader',
    ];
    await expect
      .poll(() => addresses.flatMap((address) => mixer.space.get(address)))
      .toEqual([step(614), 0, 0.25, 'Longer than ', 9, step(512)]);
    desk.onChange(({ path }, property) => changes.push([path, property]));
    mixer.space.set('/ch/02/mix/on', 0);
    await until(() => desk.strip('/ch/02').muted);
    expect([changes, desk.strip('/dca/1').fader]).toEqual([[['/ch/02', 'muted']], step(512)]);
    expect(refusal(() => desk.strip(missing)).message).toMatch(/has no strip .*; it has \/ch\/01 to/);
    expect(refusal(() => Object.assign(desk.strip('/dca/1'), { pan: 0 })).message).toBe('/dca/1 has no pan');
  });

  test('and its mirror end up equal with a fifth of the datagrams lost each way', async () => {
    const { server, mixer } = await simulated(model);
    const desk = await connectMixer(await through(server, { loss: 0.2 }));
    const { addresses } = desk.space;
    expect(stateOf(desk.space, addresses)).toEqual(stateOf(mixer.space, addresses));
    for (let move = 0; move <= 40; move++) {
      for (const strip of desk.strips.slice(0, 8)) strip.fader = move / 40;
      mixer.space.set(`${desk.strips[8 + (move % 16)].path}/config/name`, `Moved ${move}`);
      await sleep(5);
    }
    await until(() => `${stateOf(desk.space, addresses)}` === `${stateOf(mixer.space, addresses)}`, 30_000);
    expect(desk.strips.slice(0, 8).map(({ fader }) => fader)).toEqual(Array(8).fill(1));
  });

  test('answers for itself, echoes as its family does, and takes only so many clients', async () => {
    const { server, mixer } = await simulated(model);
    const clients = await Promise.all(Array.from({ length: mostClients + 1 }, () => clientOf(server)));
    const ask = async (client, address) => (await client.request({ address })).args;
    for (const client of clients) await client.send({ address: '/xremote' }).then(() => ask(client, '/status'));
    await clients[0].send({ address: '/ch/01/config/color', args: ['GN'] });
    const answers = await Promise.all(clients.map((client) => ask(client, '/info')));
    const told = clients.map(({ seen }) =>
      seen.some(({ address, args }) => address.endsWith('color') && args[0] === 2),
    );
    expect([answers[0][2], told]).toEqual([product, [model === 'xair', ...Array(mostClients - 1).fill(true), false]]);
    await clients[0].send({ address: '/ch/01/mix/01/level', args: [0.503] });
    expect(await ask(clients.at(-1), '/ch/01/mix/01/level')).toEqual([0.5]);
    expect(mixer.space.get('/ch/01/mix/01/level')).toEqual([0.5]);
  });
});

test('a fast drag is paced, is never pulled back by a late echo, and ends on its last value', async () => {
  const { server, mixer } = await simulated('xair');
  let echoes = 0;
  const desk = await connectMixer(
    await through(server, { delay: ({ address }) => (address === FADER ? (echoes++ % 5) * 60 : 0) }),
  );
  const strip = desk.strip('/ch/01');
  const seen = [];
  desk.onChange(() => seen.push(strip.fader));
  const startedAt = performance.now();
  for (let index = 700; index >= 400; index--) await sleep(1, Object.assign(strip, { fader: index / 1023 }));
  const sets = server.seen.filter(({ address, args }) => address === FADER && args.length > 0).length;
  expect(sets).toBeLessThanOrEqual((performance.now() - startedAt) / 20 + 1);
  await sleep(1500);
  expect([seen.length, strip.fader, mixer.space.get(FADER)]).toEqual([301, step(400), [step(400)]]);
});

test("two clients take turns at one mute, and the later one's word holds", async () => {
  const { server } = await simulated('x32');
  const strips = await Promise.all(
    [0, 1].map(async () => (await connectMixer(await clientOf(server))).strip('/ch/01')),
  );
  for (const turn of [0, 1, 2, 3]) {
    strips[turn % 2].muted = turn % 2 === 0;
    await until(() => strips.every(({ muted }) => muted === (turn % 2 === 0)));
  }
  await sleep(300);
  expect(strips.map(({ muted }) => muted)).toEqual([false, false]);
});

test('notices silence, says what was not set, and reads everything again', async () => {
  const { server, mixer } = await simulated('x32');
  const link = {};
  const client = await through(server, link);
  const desk = await connectMixer(client);
  const states = [];
  desk.onState((state) => states.push(state));
  desk.onState(() => Promise.reject(new Error('a bug')));
  link.loss = 1;
  desk.strip('/ch/01').muted = true;
  await until(() => desk.state === 'silent');
  mixer.reboot();
  mixer.space.set('/dca/8/config/name', 'After');
  link.loss = 0;
  await until(() => desk.state === 'live');
  expect([states, desk.strip('/dca/8').name, desk.strip('/ch/01').muted]).toEqual([
    ['silent', 'reading', 'live'],
    'After',
    false,
  ]);
  expect(client.errors.map(({ message }) => message)).toEqual([
    expect.stringContaining('/ch/01/mix/on'),
    ...Array(3).fill('a bug'),
  ]);

  mixer.reboot();
  mixer.space.set('/dca/8/config/name', 'Unseen');
  await until(() => desk.strip('/dca/8').name === 'Unseen');
});

test('closing sends the last value, and connecting fails clearly', async () => {
  const { server, mixer } = await simulated('xair');
  const client = await clientOf(server);
  const desk = await connectMixer(client);
  for (const fader of [0.1, 0.2, 1]) await Object.assign(desk.strip('/ch/01'), { fader });
  desk.close();
  await until(() => mixer.space.get(FADER)[0] === 1);
  expect([desk.state, codesOf(client)]).toEqual(['closed', []]);

  const other = await serverOn('osc.udp');
  await expect(connectMixer(await clientOf(other), { timeout: 50 })).rejects.toThrow(/no mixer answered/);
  let product = 'WING';
  other.on('/xinfo', (_message, { reply }) => reply({ address: '/xinfo', args: ['', '', product, '', 'more'] }));
  await expect(connectMixer(await clientOf(other))).rejects.toMatchObject({ code: 'UNSUPPORTED' });
  product = 'M32R';
  const closed = await clientOf(other);
  other.on('/xremote', () => closed.close());
  await expect(connectMixer(closed)).rejects.toMatchObject({ code: 'CLOSED' });
});

test("the simulator's meters follow a mute only after the fader", async () => {
  const { server, mixer } = await simulated('x32');
  const client = await clientOf(server);
  for (const address of ['/ch/03/mix/on', '/main/st/mix/on']) mixer.space.set(address, 0);
  const silent = (bank, args) => {
    return new Promise((resolve) =>
      subscribeMeters(client, {
        model: 'x32',
        bank,
        args,
        onFrame: (levels, names) => resolve(names.filter((_, index) => levels[index] < -120)),
      }),
    );
  };
  expect([await silent(6, [2]), await silent(2), await silent(0)]).toEqual([['Post-fader'], ['Main L', 'Main R'], []]);
});

test('oscine meters learns the model and the names', async () => {
  const { server } = await simulated('xair');
  const run = startOscine('meters', server.url);
  await until(() => /X-Air bank 1.* Ch_1=/.test(run.stdout) && run.stderr.includes('/ch/01="Kick"'), 45_000);
  run.child.kill('SIGTERM');
  expect(await run.exited).toBe(STOPPED);
});

test('two mixers on one server endpoint are kept apart, and a stranger changes neither', async () => {
  const sides = [await simulated('x32'), await simulated('x32')];
  const endpoint = await serverOn('osc.udp');
  sides[1].mixer.space.set(FADER, step(100));
  sides[1].mixer.space.set('/main/st/mix/on', 0);
  const desks = await Promise.all(sides.map(({ server }) => connectMixer(endpoint, { to: server.url })));
  const changes = [];
  desks[0].onChange((strip, property) => changes.push([strip.path, property]));
  desks[1].strip('/ch/01').fader = step(200);
  await (await clientOf(endpoint)).send({ address: FADER, args: [0.125] });
  await until(() => sides[1].mixer.space.get(FADER)[0] === step(200));

  const mains = [[], []];
  for (const [index, { server }] of sides.entries()) {
    const onFrame = (levels, names) => mains[index].push(levels[names.indexOf('Main L')] > -100);
    subscribeMeters(endpoint, { model: 'x32', bank: 2, to: server.url, onFrame });
  }
  await until(() => mains.every(({ length }) => length > 8));
  expect(mains.map((heard) => [...new Set(heard.slice(4))])).toEqual([[true], [false]]);
  expect([changes, desks.map((desk) => desk.strip('/ch/01').fader)]).toEqual([[], [step(767), step(200)]]);
});
