// A message whose header is cached takes other ways than the first of its kind, and must come out the same.
import { decode, encode, encodeInto } from 'oscine';
import { expect, test } from 'vitest';
import { seeded } from '../../bench/random.mjs';
import { refusal, wire } from '../support/bytes.mjs';

let addresses = 0;
const newAddress = () => `/run/${String(addresses++).padStart(6, '0')}`;

/** An address whose header for `types` is cached, and which has carried nothing but `args`. */
function knownAddress(types, args) {
  const address = newAddress();
  encode({ address, types, args });
  return address;
}

test('pads a string of each length, whatever was staged before', () => {
  const address = knownAddress('si', ['', 0]);
  for (let length = 70; length >= 0; length--) {
    const text = 'abcdefg'.repeat(10).slice(0, length);
    const expected = wire(`${address}~,si~${text}${'~'.repeat(4 - (length % 4))}ABCD`);
    expect(encode({ address, types: 'si', args: [text, 0x41424344] })).toEqual(expected);
  }
});

test('carries any mix of values, alone and in bundles', () => {
  const random = seeded(11);
  const letters = ['a', 'Z', ' ', '\x01', '\x7f'];
  const letter = () => random.pick(random.below(40) === 0 ? ['\x80', 'é', 'Ā', '音', '😀'] : letters);
  const makers = {
    i: () => random.below(2 ** 32) | 0,
    f: () => Math.fround(random() - 0.5),
    s: () => Array.from({ length: random.below(14) }, letter).join(''),
    d: () => random(),
    T: () => true,
  };
  for (let round = 0; round < 300; round++) {
    const address = newAddress();
    const tags = Array.from({ length: random.below(9) }, () => random.pick([...'iiifffssssssdT']));
    const message = () => ({ address, types: tags.join(''), args: tags.map((tag) => makers[tag]()) });
    const messages = Array.from({ length: 3 }, message);
    const bundle = { packets: [...messages, { packets: messages }, message()] };
    for (const packet of round % 2 ? [bundle, ...messages] : [...messages, bundle]) {
      expect(decode(encode(packet))).toMatchObject(packet);
    }
  }
});

test.each([
  ['a NUL in a whole word', [1, 'ab\0defg', 0.5]],
  ['a NUL in the last word', [1, 'abcd\0', 0.5]],
  ['a lone surrogate', [1, 'abc\ud800', 0.5]],
  ['a number for a string', [1, 2, 0.5]],
  ['a fraction for an int', [1.5, 'a', 0.5]],
  ['a float out of range', [1, 'a', 1e39]],
  ['too few values', [1, 'a']],
])('refuses %s in the same words once the header is known', (_, args) => {
  const message = { address: newAddress(), types: 'isf', args };
  const first = refusal(() => encode(message));
  for (const wrap of [(packet) => packet, (packet) => ({ packets: [packet] })]) {
    const address = knownAddress('isf', [1, 'a', 0.5]);
    const target = new Uint8Array(128).fill(7);
    const error = refusal(() => encodeInto(wrap({ ...message, address }), target));
    expect([error.code, error.message]).toEqual([first.code, first.message.replace(message.address, address)]);
    expect(target).toEqual(new Uint8Array(128).fill(7));
  }
});

test('converts tagged and lenient values for a known header', () => {
  const address = knownAddress('is', [1, 'a']);
  const expected = encode({ address, types: 'is', args: [1, 'a'] });
  expect(encode({ address, types: 'is', args: [1.5, 'a'] }, { lenient: true })).toEqual(expected);
  expect(encode({ address, types: 'is', args: [1, { type: 's', value: 'a' }] })).toEqual(expected);
  expect(refusal(() => encode({ address, types: 'is', args: [1.5, 'a'] })).code).toBe('BAD_VALUE');
});

test('holds a known message to maxPacketSize exactly', () => {
  const message = { address: knownAddress('si', ['', 0]), types: 'si', args: ['abcd', 1] };
  expect(encode(message, { maxPacketSize: 28 }).length).toBe(28);
  expect(refusal(() => encode(message, { maxPacketSize: 27 })).code).toBe('TOO_LARGE');
});

test.each([8168, 8172, 20_000, 3_500_000, 5_000_000])(
  'carries a string of %i characters in a known message',
  (length) => {
    const args = ['x'.repeat(length), 7];
    const address = knownAddress('si', ['', 0]);
    const [text, number] = decode(encode({ address, types: 'si', args })).args;
    expect([text === args[0], number]).toEqual([true, 7]);
  },
);

test('lets a getter among the values use the library', () => {
  const address = knownAddress('sis', ['', 0, '']);
  const inner = { address, types: 'sis', args: ['inner', 2, 'text'] };
  const args = Object.defineProperty(['outer', 0, 'last'], 1, { get: () => decode(encode(inner)).args[1] });
  expect(decode(encode({ address, types: 'sis', args })).args).toEqual(['outer', 2, 'last']);
});

test('a getter for a new address is read once', () => {
  let count = 0;
  const message = {
    get address() {
      return `/counted/${count++}`;
    },
    types: 'ii',
    args: [1, 2],
  };
  expect([0, 1].map(() => decode(encode(message)).address)).toEqual(['/counted/0', '/counted/1']);
});
