import { decode, encode, encodedSize, encodeInto } from 'oscine';
import { connect, listen } from 'oscine/node';
import { expect, onTestFinished, test } from 'vitest';

const lenient = { lenient: true };

test.each([
  ['i', 0xffff0000, -65536],
  ['i', -1.9, -1],
  ['i', 2 ** 32 + 5, 5],
  ['i', '42', 42],
  ['f', ' 0.5 ', 0.5],
  ['f', 1e39, Infinity],
  ['d', '1e3', 1000],
  ['h', 2.5, 2n],
  ['h', '9007199254740993', 9007199254740993n],
  [undefined, 1766200000123, Math.fround(1766200000123)],
])('under %s, %o is refused with the name of the option, which sends %o', (types, given, sent) => {
  const forms = [
    { types, args: [given] },
    { types: types && `s[${types}]`, args: ['x', [given]] },
  ];
  if (types) forms.push({ args: [{ type: types, value: given }] });
  for (const form of forms) {
    const message = { address: '/a', ...form };
    expect(() => encode(message)).toThrow('`lenient: true`');
    expect(decode(encode(message, lenient)).args.flat().at(-1)).toBe(sent);
    expect(encodeInto({ packets: [message] }, new Uint8Array(99), 0, lenient)).toBe(20 + encodedSize(message, lenient));
  }
});

test.each([
  ['i', ''],
  ['i', 'twelve'],
  ['f', null],
  ['i', true],
  ['h', NaN],
  ['s', 5],
])('under %s, %o is refused all the same, and the option is not offered', (types, given) => {
  const message = { address: '/a', types, args: [given] };
  expect(() => encode(message, lenient)).toThrow(expect.objectContaining({ code: 'BAD_VALUE' }));
  expect(() => encode(message)).toThrow(/\(types "."\)$/);
});

test('numeric text with no tag stays text', () => {
  expect(decode(encode({ address: '/a', args: ['5'] }, lenient)).args).toEqual(['5']);
});

test('an endpoint converts in sends and replies, and only with the option', async () => {
  const server = await listen('127.0.0.1', 0, lenient);
  const client = await connect(server.url, { onError() {} });
  onTestFinished(() => Promise.all([server.close(), client.close()]));
  const colour = { address: '/colour', types: 'i', args: [0xffff0000] };
  server.on('/colour', (_message, { reply }) => reply(colour));
  expect((await client.request({ address: '/colour' })).args).toEqual([-65536]);
  await expect(client.send(colour)).rejects.toThrow('`lenient: true`');
});

test.each([[0.5], ['go'], [true], [{ type: 'i', value: 1 }], [Uint8Array.of(1, 2)]])(
  'a bare %o as args is a list of one, and without lenient the error says how to write it',
  (value) => {
    const inBundle = (args) => ({ packets: [{ address: '/a', args }] });
    expect(encode({ address: '/a', args: value }, { lenient: true })).toEqual(encode({ address: '/a', args: [value] }));
    expect(encode(inBundle(value), { lenient: true })).toEqual(encode(inBundle([value])));
    expect(() => encode({ address: '/a', args: value })).toThrow(/^args must be an array, not .*write \[value\]$/);
  },
);
