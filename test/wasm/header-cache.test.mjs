import { decode, encode } from 'oscine';
import { expect, test } from 'vitest';
import { refusal } from '../support/bytes.mjs';
import { runModule } from '../support/process.mjs';

test('a message of one value is written and checked alike, whether or not its header is known', () => {
  const outcome = (message, limits) => {
    try {
      return [...encode(message, limits)].slice(12);
    } catch ({ code }) {
      return code;
    }
  };
  const values = [
    0.5,
    -0,
    -7,
    2 ** 31,
    2 ** 24 + 1,
    1e39,
    Infinity,
    Number.NaN,
    '1',
    undefined,
    Uint8Array.of(1, 2, 3),
  ];
  const usual = { f: 1, i: 1, b: new Uint8Array(8).fill(255) };
  const extras = [{}, { command: 1 }, { packets: [] }];
  let count = 1000;
  for (const types of ['f', 'i', 'b', undefined]) {
    encode({ address: '/known/000', types, args: [usual[types ?? 'f']] });
    for (const value of values) {
      for (const extra of extras) {
        for (const maxPacketSize of [19, 20, 24, 1024]) {
          const message = { types, args: [value], ...extra };
          const fresh = outcome({ address: `/fresh${count++}`, ...message }, { maxPacketSize });
          expect(outcome({ address: '/known/000', ...message }, { maxPacketSize })).toEqual(fresh);
        }
      }
    }
  }
});

test('a message of one number is the same once the cache of addresses is full', () => {
  const messages = ['/', '/abc', '/é😀', `/${'x'.repeat(400)}`].flatMap((end) => [
    { address: `/new${end}`, types: 'i', args: [-7] },
    { address: `/new${end}`, types: 'f', args: [0.5] },
  ]);
  for (let index = 0; index < 30_000; index++) encode({ address: `/filler/${index}`, args: [1] });
  for (const message of messages) expect(decode(encode(message), { strict: true })).toEqual(message);
  expect(refusal(() => encode({ address: '/new\0', args: [1] })).code).toBe('BAD_ADDRESS');
  expect(refusal(() => encode({ address: '/new/long', args: [1] }, { maxPacketSize: 16 })).code).toBe('TOO_LARGE');
});

test('an address is still encoded rightly after a flood of others has emptied the cache', () => {
  const source = `
    import { decode, encode } from 'oscine';
    const early = Array.from({ length: 100 }, (_, index) => '/early/' + index);
    for (const address of early) encode({ address, args: [1] });
    for (let count = 0; count < 1_100_000; count++) encode({ address: '/flood/' + count, args: [1] });
    console.log([...early, ...early].every((address) => decode(encode({ address, args: [1] })).address === address));`;
  expect(runModule(source)).toBe('true');
});
