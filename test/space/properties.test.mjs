import { Duplex } from 'node:stream';
import fc from 'fast-check';
import { AddressSpace, decode, encode, frame, Router } from 'oscine';
import { fromStream } from 'oscine/node';
import { expect, test } from 'vitest';
import { holds, message, values } from '../support/arbitraries.mjs';
import { outcome } from '../support/bytes.mjs';
import { messagesOf, SpaceOracle, wireOf } from '../support/space-oracle.mjs';

const ADDRESSES = [
  '/a',
  '/b',
  '/a/1',
  '/a/2',
  '/b/1',
  '/é',
  '/a/1/2',
  '/a/1/x',
  '/b/-7',
  '/b/x',
  '/k/1',
  '/k/é',
  '/l/1',
  'bare',
  '/g[1]',
  `/long/${'x'.repeat(27)}`,
  `/long/${'x'.repeat(70)}`,
];
const PATTERNS = ['/*', '/a/?', '//1', '/{a,b}', '/[a-b]/*', '//*', '/long/*', '/none'];
const LEARN_RULES = [{ pattern: '/k/*', key: 'i' }, { pattern: '/k/*', key: 's' }, { pattern: '/l/*' }];
const TYPES = ['f', 'f', 'i', 'd', 'h', 'fff', 'fffff', 'if', 'dd', 'T', 'iT', 's', 'S', 'b', 'sf', 'c', 'N', ''];

const argsOf = (types) => fc.tuple(...[...types].map((tag) => (tag === 'T' ? fc.boolean() : values[tag])));
const typed = fc.oneof(
  { weight: 6, arbitrary: fc.constantFrom(...TYPES).chain((types) => argsOf(types).map((args) => ({ types, args }))) },
  { weight: 1, arbitrary: message.map(({ types, args }) => ({ types, args })) },
);
const address = fc.constantFrom(...ADDRESSES);
const key = fc.constantFrom(undefined, undefined, undefined, 'i', 'i', 's', 's', 'si', 'is');
const attributes = fc.constantFrom(
  {},
  {},
  {},
  { access: 'read' },
  { min: -1, max: 100 },
  { min: -1, max: 100, clip: true },
);
// With `isExact`, the message takes the types that its address has at that point, and so the quick way.
const incoming = fc.record({
  address: fc.oneof(address, address, fc.constantFrom(...PATTERNS)),
  typed,
  isExact: fc.boolean(),
  key,
  keyTags: fc.constantFrom({}, {}, {}, { i: 'f', s: 'S' }, { i: 'h' }),
  seed: fc.nat(),
});
const step = fc.oneof(
  { weight: 3, arbitrary: fc.record({ does: fc.constant('define'), address, key, typed, attributes }) },
  { weight: 1, arbitrary: fc.record({ does: fc.constant('remove'), address }) },
  { weight: 2, arbitrary: fc.record({ does: fc.constant('set'), address, seed: fc.nat() }) },
  {
    weight: 8,
    arbitrary: fc.record({
      does: fc.constant('apply'),
      messages: fc.array(incoming, { minLength: 1, maxLength: 4 }),
      depth: fc.nat(2),
      damage: fc.option(fc.tuple(fc.nat(), fc.nat(255), fc.nat(5)), { freq: 2 }),
    }),
  },
  {
    weight: 1,
    arbitrary: fc.record({ does: fc.constantFrom('flush', 'takeChanges'), maxSize: fc.integer({ min: 1, max: 200 }) }),
  },
);

function sampleFor({ types, args }, seed) {
  return /^[^[\]F]*$/.test(types) ? fc.sample(argsOf(types), { seed, numRuns: 1 })[0] : args;
}

function bytesOf({ messages, depth, damage }, model) {
  let packets = messages.map(({ address: anyAddress, typed, isExact, seed, key: anyKey, keyTags }) => {
    const address = (seed % 3 && [...model.held.keys()][seed % model.held.size]) || anyAddress;
    const held = isExact && model.held.get(address);
    const { types, args } = held ? { types: held.types, args: sampleFor(held, seed) } : typed;
    const key = held && seed % 4 ? held.attributes.key : anyKey;
    const wire = wireOf(address, key);
    if (!key || !wire.stem || wire.args.some(Number.isNaN)) return { address, types, args };
    return {
      address: wire.stem,
      types: key.replace(/./g, (tag) => keyTags[tag] ?? tag) + types,
      args: [...wire.args, ...args],
    };
  });
  for (let level = 0; level < depth; level++) packets = [{ packets }];
  const bytes = encode(packets[0]);
  if (!damage) return bytes;
  bytes[damage[0] % bytes.length] = damage[1];
  return bytes.subarray(0, bytes.length - damage[2]);
}

/** Each gives a function that takes bytes in, and returns what `apply` would if it can tell. */
const WAYS_IN = {
  apply: (space) => (bytes) => space.apply(bytes),
  'a Router with a handler'(space, options) {
    const router = new Router({ ...options, space });
    router.on('/a', () => {});
    return (bytes) => void router.dispatch(bytes);
  },
  'a stream'(space, options) {
    const stream = new Duplex({ read() {}, write() {} });
    const errors = [];
    fromStream(stream, { ...options, space, framing: 'length', onError: (error) => errors.push(error) });
    return (bytes) => {
      stream.emit('data', frame(bytes, 'length'));
      if (errors.length > 0) throw errors.pop();
    };
  },
};

const STEPS = {
  define({ address, key, typed: { types, args }, attributes: others }, space, model) {
    const attributes = { ...others, key };
    const isRefused = attributes.clip && args.flat(Infinity).some(Number.isNaN);
    if (model.refuses(address, key) || isRefused) {
      expect(outcome(() => space.define([address], types, { ...attributes, value: args })).code).toMatch(/^BAD_/);
      return;
    }
    space.define([address], types, { ...attributes, value: args });
    model.define(address, types, { ...attributes, value: args });
  },
  remove({ address }, space, model) {
    expect(space.remove([address])).toBe(Number(model.held.has(address)));
    model.remove(address);
  },
  set({ address, seed }, space, model) {
    if (!model.held.has(address)) return expect(outcome(() => space.set(address, 1)).code).toBe('BAD_ADDRESS');
    const args = sampleFor(model.held.get(address), seed);
    expect(outcome(() => space.set(address, args)).code).toBe(model.set(address, args) ? undefined : 'BAD_VALUE');
  },
  apply(given, _space, model, takeIn) {
    const bytes = bytesOf(given, model);
    if (bytes.length === 0) return;
    const [ours, expected] = [outcome(() => takeIn(bytes)), outcome(() => model.apply(bytes))];
    expect([ours.code, ours.offset, ours.value ?? expected.value]).toEqual([
      expected.code,
      expected.offset,
      expected.value,
    ]);
  },
  flush({ maxSize }, space, model) {
    const sent = [];
    const count = space.flush(
      (bytes) => {
        const packet = decode(bytes.slice());
        if (packet.packets) expect(bytes.length).toBeLessThanOrEqual(maxSize);
        sent.push(...messagesOf(packet));
      },
      { maxSize },
    );
    const expected = [...model.marked].map((address) => {
      const { args, attributes } = model.held.get(address);
      const wire = wireOf(address, attributes.key);
      return [wire.stem, [...wire.args, ...args]];
    });
    expect(sent.map(({ address, args }) => [address, args])).toEqual(expect.arrayContaining(expected));
    expect(sent.length).toBe(count);
    expect(count).toBe(model.marked.size);
    model.marked.clear();
  },
  takeChanges(_given, space, model) {
    const changed = [];
    expect(space.takeChanges((address) => changed.push(address))).toBe(model.changed.size);
    expect(changed.sort()).toEqual([...model.changed].sort());
    model.changed.clear();
  },
};

test.each(Object.keys(WAYS_IN))('through %s, a space agrees with decode and a Map', (way) => {
  const options = fc.constantFrom({}, {}, { coerce: false }, { incomingPatterns: false }, { strict: true });
  holds(
    fc.property(options, fc.array(step, { minLength: 20, maxLength: 50, size: 'max' }), (chosen, steps) => {
      const space = new AddressSpace({ ...chosen, maxAddresses: 256, maxBytes: 1 << 18 });
      const model = new SpaceOracle(chosen);
      if (steps.length % 2) model.learnRules = LEARN_RULES;
      for (const { pattern, key } of model.learnRules) space.learn(pattern, { key });
      const takeIn = WAYS_IN[way](space, chosen);
      for (const given of [...steps, { does: 'flush', maxSize: 1472 }, { does: 'takeChanges' }]) {
        STEPS[given.does](given, space, model, takeIn);
        expect(space.addresses.map((held) => [held, space.get(held)])).toEqual(
          [...model.held].map(([held, { args }]) => [held, args]),
        );
      }
    }),
    150,
  );
});
