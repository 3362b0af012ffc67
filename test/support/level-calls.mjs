// Random calls for a Reader or a Writer, wrong ones too. They are chosen while one object runs them, and played to another.
import fc from 'fast-check';
import { seeded } from '../../bench/random.mjs';
import { values } from './arbitraries.mjs';

const VERBS = {
  i: 'int32',
  f: 'float32',
  d: 'float64',
  h: 'int64',
  s: 'string',
  S: 'symbol',
  c: 'char',
  b: 'blob',
  T: 'boolean',
  F: 'boolean',
  N: 'nil',
  I: 'infinitum',
  t: 'timetag',
  r: 'rgba',
  m: 'midi',
  '[': 'startArray',
  ']': 'endArray',
};
const LEVEL_VERBS = ['startBundle', 'endBundle', 'startMessage', 'endMessage', 'startBlob', 'endBlob'];
const SHARED_VERBS = [...Object.values(VERBS), ...LEVEL_VERBS, 'value', 'skip', 'repeat', 'bytes', 'stringBytes'];
const GETTERS = ['address', 'types', 'command', 'bundleTime', 'nextTag', 'offset', 'remaining', 'size', 'capacity'];
const TYPES = [
  '',
  'f',
  'i',
  'ifffffff',
  'sf',
  'siiisfsf',
  'b',
  'ib',
  'bi',
  'dsd',
  'fTf',
  'TFsT',
  'fN',
  's[if]',
  'hfS',
  'x',
];
const ODD_VALUES = [0.5, 7, 2 ** 31, 1e39, 2e38, Number.NaN, -0, 'a\0b', '\ud800', 'x'.repeat(9000), null, undefined];
const SAMPLES = Object.fromEntries(
  Object.entries(values).map(([tag, arbitrary]) => [tag, fc.sample(arbitrary, { seed: 1, numRuns: 60 })]),
);

/** What a call gave or threw. A view is copied, since the next call may change it. */
function attempt(subject, [name, ...args]) {
  try {
    const copies = args.map((arg) => (ArrayBuffer.isView(arg) ? arg.slice() : arg));
    const result = GETTERS.includes(name) ? subject[name] : subject[name](...copies);
    return result === subject ? 'this' : { value: ArrayBuffer.isView(result) ? result.slice() : result };
  } catch (error) {
    if (error.name !== 'OscError') throw error;
    return { code: error.code, offset: error.offset, message: error.message };
  }
}

/** Runs the calls, with `between` before each, and returns each one beside its outcome. */
export function play(subject, calls, between = () => {}) {
  return calls.map((call) => {
    between(call);
    return [call[0], attempt(subject, call)];
  });
}

function chooseCalls(subject, count, choose) {
  return Array.from({ length: count }, () => {
    const call = choose();
    attempt(subject, call);
    return call;
  });
}

/** `load` calls are made of `packets`, if there are any. */
export function readerCalls(reader, seed, count, packets) {
  const random = seeded(seed);
  const run = () => [random.pick(['float32s', 'int32s']), random.pick([0, 1, 2, 3, 17])];
  const withTarget = ([verb, length]) => [verb, new (verb === 'int32s' ? Int32Array : Float32Array)(length)];
  const oddShare = random.pick([0.02, 0.1, 0.4]);
  const choose = () => {
    const next = attempt(reader, ['peek']).value;
    if (packets.length > 0 && (reader.size === 0 || random() < 0.02)) return ['load', random.pick(packets)];
    if (random() < oddShare) return [random.pick([...SHARED_VERBS, ...GETTERS, 'message', 'reset'])];
    if (random() < 0.2) return [random.pick(['peek', 'address', 'types', 'nextTag'])];
    if (next === 'bundle') return [random.pick(['startBundle', 'startBundle', 'startBundle', 'skip'])];
    if (next === 'message') return [random.pick(['startMessage', 'startMessage', 'startMessage', 'message', 'skip'])];
    if (next === 'bytes') return [random.pick(['startMessage', 'startBundle', 'int32', 'endBlob'])];
    if (next !== 'value') return [random.pick(['endMessage', 'endMessage', 'endBundle', 'endBlob', 'reset'])];
    if (reader.nextTag === 'b' && random() < 0.5) return ['startBlob'];
    if (random() < 0.1) return withTarget(run());
    return [random() < 0.2 ? random.pick(['value', 'skip', 'endMessage']) : VERBS[reader.nextTag]];
  };
  return chooseCalls(reader, count, choose);
}

export function writerCalls(writer, seed, count) {
  const random = seeded(seed);
  const valueFor = (tag) => (random() < 0.03 ? random.pick(ODD_VALUES) : random.pick(SAMPLES[tag] ?? [undefined]));
  const address = () => (random() < 0.02 ? random.pick(['', 5, '/é']) : `/${'a'.repeat(random.below(40))}`);
  const start = () => ['startMessage', address(), random() < 0.1 ? undefined : random.pick(TYPES)];
  const others = [
    () => [random.pick(SHARED_VERBS), valueFor(random.pick([...'ifsb']))],
    () => [random.pick(['size', 'capacity', 'nextTag', 'finish', 'reset', 'startBlob', 'endBlob', 'startBundle'])],
    () => ['float32s', new Float32Array(random.below(4)).fill(0.25)],
    () => ['message', { address: '/whole', args: [random()] }],
    () => ['bytes', Uint8Array.of(1)],
    start,
  ];
  const oddShare = random.pick([0.01, 0.1, 0.4]);
  const longest = random.pick([0.01, 0.3]);
  const choose = () => {
    const tag = writer.nextTag;
    if (random() < oddShare) return random.pick(others)();
    if (tag !== '') return [VERBS[tag], valueFor(tag)];
    const { message = '' } = attempt(writer, ['finish']);
    if (message.includes('a message')) return ['endMessage'];
    if (message.includes('a blob')) return random.pick([['endBlob'], start()]);
    if (message.includes('a bundle')) return random() < longest ? [random.pick(['endBundle', 'startBundle'])] : start();
    if (message !== '') return random.pick([['startBundle'], start()]);
    return random.pick([['finish'], ['finish'], ['reset'], start()]);
  };
  const closing = Array.from({ length: 4 }, () => [['endMessage'], ['endBlob'], ['endBundle']]).flat();
  return [...chooseCalls(writer, count, choose), ...closing, ['finish'], ['size'], ['capacity']];
}
