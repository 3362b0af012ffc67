// Bundles in which stored, unwanted and handled messages alternate, while handlers change what is wanted.
import { Duplex } from 'node:stream';
import fc from 'fast-check';
import { AddressSpace, decode, encode, frame, Router, Scheduler, Timetag } from 'oscine';
import { fromStream, listen } from 'oscine/node';
import { PacketRing, WorkletPort } from 'oscine/worklet';
import { expect, onTestFinished, test } from 'vitest';
import { holds } from '../support/arbitraries.mjs';
import { outcome, refusal } from '../support/bytes.mjs';
import { clientOf } from '../support/endpoints.mjs';
import { oracle } from '../support/pattern-oracle.mjs';
import { until } from '../support/process.mjs';
import { messagesOf, SpaceOracle } from '../support/space-oracle.mjs';

const SHAPES = [
  ['/a', 'f'],
  ['/a', 'i'],
  ['/b', 'ff'],
  ['/c', 'i'],
  ['/c', 's', 'text'],
  ['/l/1', 'f'],
  ['/l/2', 'i'],
  ['/bone', 'sff', 'hip'],
  ['/bone', 'sff', 'toe'],
  ['/bone', 'Sff', 'toe'],
  ['/k', 'if', 1],
  ['/k', 'if', 2],
  ['/k', 'ff', 2],
  ['/t', 'sif', 'set', 7],
  ['/t', 'sif', 'seq', 7],
  ['/go', ''],
  ['/?', 'f'],
];
const DEFINED = [
  ['/a', 'f'],
  ['/b', 'ff'],
  ['/c', 'i'],
  ['/bone/hip', 'ff', 's'],
  ['/bone/toe', 'ff', 's'],
  ['/k/2', 'f', 'i'],
  ['/go', ''],
];
const LEARNT = [['/l/*'], ['/k/*', 'i'], ['/bone/t*', 's'], ['/t/set/*', 'si']];
const HANDLED = ['/go', '/a', '/bone', '/c', '/l/2'];

const message = fc
  .tuple(fc.constantFrom(...SHAPES), fc.integer({ min: 3, max: 99 }))
  .map(([[address, types, ...first], value]) => ({
    address,
    types,
    args: [...types].map((_, index) => first[index] ?? value + index),
  }));
const inner = fc.array(message, { maxLength: 3 }).map((packets) => ({ packets }));
const bundle = fc
  .array(fc.oneof({ weight: 12, arbitrary: message }, { weight: 1, arbitrary: inner }), { maxLength: 24, size: 'max' })
  .map((packets) => ({ packets }));
const change = fc.oneof(
  fc.tuple(fc.constant('address'), fc.constantFrom(...DEFINED)),
  fc.tuple(fc.constant('learn'), fc.constantFrom(...LEARNT)),
  fc.tuple(fc.constant('handler'), fc.constantFrom(...HANDLED)),
  fc.tuple(fc.constantFrom('onChange', 'onUnmatched', 'nothing', 'nothing', 'nothing', 'nothing'), fc.constant(0)),
);

/** One side of the comparison. Each handler notes all that is stored, and then makes the next change. */
function sideOf(changes, { held, turnOn, toggleAddress }) {
  const [log, stops] = [[], new Map()];
  let next = 0;
  const note = (name) => (subject) => void log.push([name, subject.address ?? subject]);
  const handler = ({ address }) => {
    log.push([address, held()]);
    change();
  };
  function change() {
    const [kind, what] = changes[next++ % changes.length];
    const name = `${kind} ${what}`;
    if (kind === 'address') toggleAddress(...what);
    else if (stops.has(name)) {
      stops.get(name)();
      stops.delete(name);
    } else if (kind !== 'nothing') stops.set(name, turnOn[kind](kind === 'handler' ? handler : note(kind), what));
  }
  turnOn.handler(handler, '/go');
  return { log, change };
}

function realSide(changes, space, handlers) {
  const turnOn = {
    handler: (handler, pattern) => handlers.on(pattern, handler),
    learn: (_note, [pattern, key]) => space.learn(pattern, { key }),
    onChange: () => space.onChange(() => {}),
    onUnmatched: (note) => handlers.onUnmatched(note),
  };
  const held = () => space.addresses.map((address) => `${address} ${space.get(address)}`).sort();
  const toggleAddress = (address, types, key) => space.remove([address]) || space.define([address], types, { key });
  return { ...sideOf(changes, { held, turnOn, toggleAddress }), held };
}

function modelSide(changes) {
  const model = new SpaceOracle();
  const lists = { routes: [], unmatched: [] };
  function add(owner, list, item) {
    owner[list] = [...owner[list], item];
    return () => {
      owner[list] = owner[list].filter((other) => other !== item);
    };
  }
  const turnOn = {
    handler: (handler, pattern) => add(lists, 'routes', { pattern, handler }),
    learn: (_note, [pattern, key]) => add(model, 'learnRules', { pattern, key }),
    onChange: () => () => {},
    onUnmatched: (note) => add(lists, 'unmatched', note),
  };
  const held = () => [...model.held].map(([address, { args }]) => `${address} ${args}`).sort();
  const toggleAddress = (address, types, key) =>
    model.held.has(address)
      ? model.remove(address)
      : model.define(address, types, { key, value: [...types].map(() => 0) });
  function take(bytes) {
    for (const sent of messagesOf(decode(bytes))) {
      const routes = lists.routes.filter(({ pattern }) => oracle(sent.address, pattern));
      const stored = model.apply(encode(sent));
      for (const route of routes) if (lists.routes.includes(route)) route.handler(sent);
      if (stored + routes.length === 0) for (const note of lists.unmatched) note(sent);
    }
  }
  return { ...sideOf(changes, { held, turnOn, toggleAddress }), held, take };
}

/** Each gives what takes handlers, and a function that takes bytes in. */
const WAYS_IN = {
  'a Router'(space) {
    const router = new Router({ space });
    return [router, (bytes) => outcome(() => router.dispatch(bytes))];
  },
  'a stream'(space) {
    const stream = new Duplex({ read() {}, write() {} });
    const endpoint = fromStream(stream, { space, framing: 'length', schedule: true, onError() {} });
    return [endpoint, (bytes) => stream.emit('data', frame(bytes, 'length'))];
  },
  'a worklet'(space) {
    Object.assign(globalThis, { sampleRate: 48_000, currentFrame: 0 });
    const port = Object.assign(new EventTarget(), { start() {} });
    const [osc, ring] = [new WorkletPort(port, { space }), new PacketRing(1 << 14)];
    const data = {
      oscine: 1,
      channel: { postMessage() {} },
      origin: 1.8e12,
      rings: [ring.buffer, new PacketRing(128).buffer],
    };
    port.dispatchEvent(new MessageEvent('message', { data }));
    return [osc, (bytes) => ring.write(bytes) && osc.receive()];
  },
};

const newSpace = () => new AddressSpace({ maxAddresses: 64, maxBytes: 1 << 16 });
const steps = fc.array(fc.tuple(bundle, fc.nat(3), fc.nat(7)), { minLength: 12, maxLength: 12 });
const changes = fc.array(change, { minLength: 30, maxLength: 30 });

test.each(Object.keys(WAYS_IN))('through %s, handlers see exactly the values stored before them', (way) => {
  holds(
    fc.property(changes, steps, (given, packets) => {
      const space = newSpace();
      const [handlers, take] = WAYS_IN[way](space);
      const [real, model] = [realSide(given, space, handlers), modelSide(given)];
      for (const [packet, changeCount, damage] of packets) {
        for (let count = 0; count < changeCount; count++) for (const side of [real, model]) side.change();
        const bytes = encode(packet);
        // A last element that claims too much makes the whole packet bad.
        if (damage === 0) take(Uint8Array.of(...bytes, 0, 0, 0, 9));
        for (let round = 0; round < 2; round++) for (const each of [take, model.take]) each(bytes);
        expect([real.log.splice(0), real.held()]).toEqual([model.log.splice(0), model.held()]);
      }
    }),
    80,
  );
});

const level = (address, ...args) => ({ address, args });

test('over batched UDP, a handler in the middle of a frame sees what came before it and no more', async () => {
  const space = newSpace();
  const { values } = space.define('/{a,b}', 'f');
  const [server, seen] = [await listen('127.0.0.1', 0, { space, batch: true }), []];
  onTestFinished(() => server.close());
  server.on('/go', () => seen.push([...values]));
  const client = await clientOf(server);
  for (let count = 1; count <= 50; count++)
    client.send({ packets: [level('/a', count), level('/x', 1), level('/go'), level('/b', count)] });
  await until(() => seen.length === 50);
  expect(seen).toEqual(seen.map((_, index) => [index + 1, index]));
});

test('a long bundle is stored whole, and counted, around its odd messages', () => {
  const space = new AddressSpace();
  const { addresses, values } = space.define('/n/{0..999}', 'f');
  const packets = addresses.flatMap((address, index) => [
    level(address, index),
    ...(index % 97 ? [] : [level('/odd', 'text')]),
  ]);
  expect([space.apply(encode({ packets })), space.apply(encode({ packets })), [...values]]).toEqual([
    1000,
    1000,
    addresses.map((_, index) => index),
  ]);
});

test.each([1, 255, 256, 257])('a bundle of %i plain values is stored whole, or with a bad end not at all', (count) => {
  const space = new AddressSpace();
  const { addresses, values } = space.define('/n/{0..299}', 'f');
  const bytes = encode({ packets: addresses.slice(0, count).map((address) => level(address, 1)) });
  expect(refusal(() => space.apply(Uint8Array.of(...bytes, 0, 0, 0, 8))).code).toBeDefined();
  expect(values.includes(1)).toBe(false);
  expect([space.apply(bytes), values.indexOf(0)]).toEqual([count, count]);
});

test('stored and unwanted messages count toward what may be held for later', () => {
  const space = newSpace();
  space.define('/a', 'f');
  const scheduler = new Scheduler(new Router({ space }), { clock: () => 0, maxPending: 5 });
  const bytes = encode({
    timetag: Timetag.fromMilliseconds(10),
    packets: [level('/a', 1), level('/x', 1), level('/a', 2)],
  });
  scheduler.dispatch(bytes);
  expect([scheduler.pending, refusal(() => scheduler.dispatch(bytes)).code, space.get('/a')]).toEqual([
    3,
    'QUEUE_FULL',
    [0],
  ]);
});

test('a strict router refuses a header that a lenient one has passed over', () => {
  const space = newSpace();
  const bytes = encode({ packets: [level('bare', 1)] });
  for (let round = 0; round < 2; round++) space.apply(bytes);
  expect(refusal(() => new Router({ space, strict: true }).dispatch(bytes)).code).toBe(
    refusal(() => decode(bytes, { strict: true })).code,
  );
});

test('endless unwanted keys keep no address from being learnt or stored', () => {
  const space = newSpace();
  space.learn('/touch/7', { key: 'i' });
  const touch = (id) => encode({ address: '/touch', types: 'if', args: [id, id] });
  let stored = 0;
  for (let id = 40_000; id > 0; id--) stored += space.apply(touch(id));
  expect([stored, space.addresses, space.get('/touch/7'), space.refusals]).toEqual([1, ['/touch/7'], [7], 0]);
});
