import { AddressSpace, decode, encode, format, Router } from 'oscine';
import { listen } from 'oscine/node';
import { describe, expect, onTestFinished, test } from 'vitest';
import { refusal } from '../support/bytes.mjs';
import { clientOf } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';

const sent = (address, types, ...args) => encode({ address, types, args });

function flushed(space) {
  const lines = [];
  space.flush((bytes) => lines.push(format(decode(bytes, { strict: true }))), { bundle: false });
  return lines;
}

test('each bone of a frame has its own place in the array', () => {
  const space = new AddressSpace();
  const bones = space.define('/VMC/Ext/Bone/Pos/{Hips,Spine}', 'fffffff', { key: 's' });
  const bone = (name, first) => ({ address: '/VMC/Ext/Bone/Pos', args: [name, first, 2, 3, 4, 5, 6, 7] });
  expect(space.apply(encode({ packets: [bone('Spine', 10), bone('Hips', 1)] }))).toBe(2);
  expect(space.apply(encode({ packets: [bone('Head', 8), bone('spine', 9), bone('Hips', 0)] }))).toBe(1);
  expect([...bones.values]).toEqual([0, 2, 3, 4, 5, 6, 7, 10, 2, 3, 4, 5, 6, 7]);
});

test('flush writes the key among the arguments', () => {
  const space = new AddressSpace();
  space.define('/strip/gain/{1..3}', 'f', { key: 'i' });
  space.define('/strip/name/-2', 'sT', { key: 'i' });
  space.define('/cue/go/7', '', { key: 'si' });
  space.set('/strip/gain/3', -6);
  space.set('/strip/name/-2', 'Vox', true);
  space.set('/cue/go/7');
  expect(flushed(space)).toEqual(['/strip/gain ,if 3 -6', '/strip/name ,isT -2 "Vox" true', '/cue ,si "go" 7']);
});

test('is also set by its whole address, by a pattern, and by an id that comes as a float', () => {
  const space = new AddressSpace();
  const { values } = space.define('/gain/{1,2}', 'f', { key: 'i' });
  const packets = [
    sent('/gain/*', 'f', 1),
    sent('/gain/1', 'f', 2),
    sent('/gain', 'ff', 2, 3),
    sent('/gain', 'ff', 1.5, 4),
    sent('/gain', 'sf', '1', 5),
  ];
  expect([packets.map((bytes) => space.apply(bytes)), [...values]]).toEqual([
    [2, 1, 1, 0, 0],
    [2, 3],
  ]);
});

test('handlers see the message as it came, and onChange the whole address', () => {
  const space = new AddressSpace();
  space.learn('/strip/meter/*', { key: 'i' });
  const router = new Router({ space });
  const seen = [];
  router.on('/strip/meter', (message) => seen.push(format(message)));
  // That the whole address has no handler says nothing of the one on the wire.
  for (const bytes of [
    sent('/strip/meter', 'if', 3, -1),
    sent('/strip/meter/3', 'f', -2),
    sent('/strip/meter', 'if', 3, -3),
  ])
    router.dispatch(bytes);
  space.onChange((address, values) => seen.push(`${address} ${values}`));
  space.apply(sent('/strip/meter', 'if', 3, -12.5));
  expect(seen).toEqual(['/strip/meter ,if 3 -1', '/strip/meter ,if 3 -3', '/strip/meter/3 -12.5']);
});

test('the rule with the longest key learns a message', () => {
  const space = new AddressSpace();
  space.learn('/tuio/2Dcur/*', { key: 's' });
  space.learn('/tuio/2Dcur/set/*', { key: 'si' });
  for (const bytes of [sent('/tuio/2Dcur', 'siff', 'set', 7, 0.5, 1), sent('/tuio/2Dcur', 'si', 'fseq', 9)])
    space.apply(bytes);
  expect(space.addresses.map((address) => [address, space.get(address)])).toEqual([
    ['/tuio/2Dcur/set/7', [0.5, 1]],
    ['/tuio/2Dcur/fseq', [9]],
  ]);
});

test('a key that holds a slash, or is empty, is not stored, and is counted', () => {
  const space = new AddressSpace();
  space.define('/shape/a/b', 'f', { key: 's' });
  space.learn('/shape/*', { key: 's' });
  const counts = ['a/b', '', 'a*'].map((name) => space.apply(sent('/shape', 'sf', name, 1)));
  expect([counts, space.refusals, space.addresses]).toEqual([[0, 0, 1], 2, ['/shape/a/b', '/shape/a*']]);
});

describe('one message never names two addresses', () => {
  const CLASHES = [
    [
      ['/a', undefined],
      ['/a/1', 'i'],
    ],
    [
      ['/a/1', undefined],
      ['/a/1', 'i'],
    ],
    [
      ['/a/x', 's'],
      ['/a/x/1', 'si'],
    ],
    [
      ['/a/x', 's'],
      ['/a/x/1', 'i'],
    ],
  ];

  test.each([...CLASHES, ...CLASHES.map((pair) => [...pair].reverse())])(
    '%j keeps %j out until it is removed',
    ([first, firstKey], [second, key]) => {
      const space = new AddressSpace();
      space.define(first, 'f', { key: firstKey });
      expect(refusal(() => space.define(second, 'f', { key })).code).toBe('BAD_ADDRESS');
      space.remove(first);
      expect(space.define(second, 'f', { key }).addresses).toEqual([second]);
    },
  );
});

test.each([
  ['/gain/03', 'i', 'BAD_ADDRESS'],
  ['/gain/x', 'i', 'BAD_ADDRESS'],
  ['/gain', 's', 'BAD_ADDRESS'],
  ['/gain/1', 'f', 'BAD_ARGUMENT'],
])('%s is refused with the key %s', (address, key, code) => {
  expect(refusal(() => new AddressSpace().define(address, 'f', { key })).code).toBe(code);
});

test('ids that grow for ever take no room once they are removed', () => {
  const space = new AddressSpace({ maxAddresses: 8, maxBytes: 2048 });
  space.learn('/tuio/2Dcur/set/*', { key: 'si' });
  for (let id = 0; id < 3000; id++) {
    space.apply(sent('/tuio/2Dcur', 'sifffff', 'set', id, id, 0, 0, 0, 0));
    space.takeChanges((_address, { values }) => expect(values[0]).toBe(id));
    space.remove(`/tuio/2Dcur/set/${id - 3}`);
  }
  expect([space.size, space.refusals]).toEqual([3, 0]);
});

test.each([
  ['osc.udp', { batch: true }],
  ['osc.tcp', {}],
])('a burst over %s %j is stored by key', async (scheme, options) => {
  const space = new AddressSpace();
  const { values } = space.define('/strip/meter/{0..99}', 'f', { key: 'i' });
  const server = await listen(`${scheme}://127.0.0.1:0`, { ...options, space });
  onTestFinished(() => server.close());
  const client = await clientOf(server, options);
  const levels = Array.from({ length: 100 }, (_, strip) => -1 - strip);
  for (const [strip, level] of levels.entries()) client.send(sent('/strip/meter', 'if', strip, level));
  await until(() => server.stats.packetsReceived === 100);
  expect([...values]).toEqual(levels);
});
