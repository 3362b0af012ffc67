import fc from 'fast-check';
import { encode } from 'oscine';

export function holds(property, numRuns = 300) {
  fc.assert(property, { seed: 20261218, numRuns });
}

const byte = fc.integer({ min: 0, max: 255 });
const word = fc.integer({ min: 0, max: 2 ** 32 - 1 });
const text = fc
  .oneof(fc.string({ maxLength: 70, size: 'max' }), fc.string({ unit: 'binary' }), fc.constantFrom('sine', '\ufeffa'))
  .map((value) => value.replaceAll('\0', ''));
const plain = (shape) => fc.record(shape, { noNullPrototype: true });
const timetag = plain({ seconds: word, fraction: word });

export const values = {
  i: fc.integer(),
  f: fc.float(),
  d: fc.double(),
  h: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  s: text,
  S: text,
  c: fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
  b: fc.uint8Array({ maxLength: 70, size: 'max' }),
  T: fc.constant(true),
  F: fc.constant(false),
  N: fc.constant(null),
  I: fc.constant(Infinity),
  t: timetag,
  r: plain({ r: byte, g: byte, b: byte, a: byte }),
  m: plain({ port: byte, status: byte, data1: byte, data2: byte }),
};

const tagged = (tag) => values[tag].map((value) => ({ tags: tag, value }));
const join = (items) => ({ tags: items.map((item) => item.tags).join(''), value: items.map((item) => item.value) });

const { argument } = fc.letrec((self) => ({
  argument: fc.oneof(
    { maxDepth: 3 },
    { weight: 8, arbitrary: fc.oneof(...Object.keys(values).map(tagged)) },
    {
      weight: 1,
      arbitrary: fc
        .array(self('argument'), { maxLength: 4 })
        .map(join)
        .map(({ tags, value }) => ({ tags: `[${tags}]`, value })),
    },
  ),
}));

export const message = fc
  .tuple(
    fc.oneof(
      fc.constantFrom('/a', '/ab', '/abc', '/ch/01/mix/fader'),
      text.map((rest) => `/${rest}`),
    ),
    fc.oneof(fc.array(argument, { maxLength: 8 }), fc.array(tagged('f'), { maxLength: 40, size: 'max' })).map(join),
  )
  .map(([address, { tags, value }]) => ({ address, types: tags, args: value }));

export const { packet } = fc.letrec((self) => ({
  packet: fc.oneof({ maxDepth: 3 }, message, plain({ timetag, packets: fc.array(self('packet'), { maxLength: 4 }) })),
}));

const tellingByte = fc.oneof(byte, fc.constantFrom(...Buffer.from('\0\0\0,[]ifsb#/')));

/** A sound packet with some bytes changed, added or cut off. */
export const damaged = fc
  .tuple(
    packet,
    fc.array(fc.tuple(fc.nat(), tellingByte), { maxLength: 3 }),
    fc.array(tellingByte, { maxLength: 16 }),
    fc.nat(6),
  )
  .map(([sound, changes, extra, cut]) => {
    const bytes = [...encode(sound), ...extra];
    for (const [index, value] of changes) bytes[index % bytes.length] = value;
    return Uint8Array.from(bytes.slice(0, bytes.length - cut));
  });
