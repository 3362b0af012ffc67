// npm run fuzz -- [--seconds 60] [--seed N] [--cases N]
// Damages sound inputs for each parser. Only an OscError may come out, and each input is run twice,
// after different inputs, to show that no result depends on what came before.
import { isDeepStrictEqual, parseArgs } from 'node:util';
import { seeded } from '../../bench/random.mjs';
import { attempt, TARGETS } from './targets.mjs';

// Random patterns are full of the slips that the library warns of.
console.warn = () => {};

const TELLING = [0, 0, 0, 1, 4, 0x7f, 0x80, 0xff, 0xc0, 0xdb, ...Buffer.from(',[]/#ifsbT "\'*\n')];

function damage(random, sound) {
  const bytes = [...sound];
  for (let edits = random.below(4); edits > 0; edits--) {
    const at = random.below(bytes.length + 1);
    const byte = () => (random() < 0.7 ? random.pick(TELLING) : random.below(256));
    const edit = random.below(6);
    if (edit < 2) bytes.splice(at, 1, byte());
    else if (edit === 2) bytes.splice(at, 1 + random.below(8));
    else if (edit === 3) bytes.splice(at & ~3, 0, byte(), byte(), byte(), byte());
    else if (edit === 4) bytes.push(...bytes.slice(at & ~3));
    else bytes.length = at;
  }
  return Uint8Array.from(bytes);
}

function check(name, random) {
  const [make, run] = TARGETS[name];
  const input = damage(random, make(random));
  const choices = random.below(2 ** 24);
  const runAfter = (before) => {
    attempt(() => run(random, before));
    return attempt(() => run(seeded(choices), input));
  };
  try {
    const [first, second] = [
      runAfter(make(random)),
      runAfter(new Uint8Array(input.length + 64).fill(random.pick(TELLING))),
    ];
    if (!isDeepStrictEqual(first, second)) throw new Error('the result depends on the input before');
  } catch (cause) {
    throw new Error(`${name}: ${Buffer.from(input).toString('hex')}, choices ${choices}`, { cause });
  }
}

const number = { type: 'string' };
const { values } = parseArgs({ options: { seconds: number, seed: number, cases: number } });
const seed = Number(values.seed ?? Date.now() % 2 ** 31);
const deadline = Date.now() + Number(values.seconds ?? 60) * 1000;
const random = seeded(seed);
console.log(`seed ${seed}`);
let cases = 0;
for (; cases < Number(values.cases ?? Infinity) && Date.now() < deadline; cases++)
  for (const name of Object.keys(TARGETS)) check(name, random);
console.log(`${cases} cases for each of ${Object.keys(TARGETS).length} targets, no findings`);
