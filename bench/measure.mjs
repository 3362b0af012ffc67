import { Bench } from 'tinybench';
import { seeded } from './random.mjs';

const ROUNDS = 9;
const ROUND_MS = 30;
/** A batch runs for at least this long, which is thousands of ticks of the timer. */
const BATCH_MS = 2;

/** Results go here, so that no contestant's work can be optimised away. */
export const kept = new Array(16).fill(null);

const random = seeded(7);
let loops = 0;

/**
 * A loop that calls `step` on each input and `extra`. Each is compiled from its own source: loops that shared
 * code would share type feedback, and every contestant would pay for a megamorphic call.
 */
export function loopOver(step, extra) {
  const source = `return function loop${loops++}(inputs, passes) {
    for (let pass = 0; pass < passes; pass++) for (let i = 0; i < inputs.length; i++) kept[i & 15] = step(inputs[i], extra);
  }`;
  return new Function('step', 'extra', 'kept', source)(step, extra, kept);
}

export function agree(what, results) {
  if (new Set(results.map(String)).size !== 1) throw new Error(`the contestants disagree on ${what}`);
}

export function percentile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length * share)];
}

export const median = (values) => percentile(values, 0.5);

export function geometricMean(values) {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

function passesFor({ loop, inputs }) {
  for (const until = performance.now() + ROUND_MS * 4; performance.now() < until; ) loop(inputs, 1);
  for (let passes = 1; ; passes *= 2) {
    const start = performance.now();
    loop(inputs, passes);
    if (performance.now() - start >= BATCH_MS) return passes;
  }
}

/** The nanoseconds an input in each round, by name. The entrants take turns, so that noise falls on all alike. */
function timeRounds(entrants, rounds, roundMs) {
  const runs = Object.entries(entrants).map(([name, entrant]) => ({
    name,
    ...entrant,
    passes: entrant.time ? 0 : passesFor(entrant),
    ns: [],
  }));
  for (let round = 0; round < rounds; round++) {
    // Shuffled, and warmed up, because each contestant inherits the heap that the one before left.
    const order = runs.map((run) => [random(), run]).sort(([a], [b]) => a - b);
    for (const [, { name, loop, inputs, passes, ns, time }] of order) {
      if (time) {
        ns.push(time());
        continue;
      }
      const bench = new Bench({
        time: roundMs,
        iterations: 1,
        warmupTime: roundMs / 3,
        warmupIterations: 1,
        throws: true,
      });
      const [{ result }] = bench.add(name, () => loop(inputs, passes), { async: false }).runSync();
      // The mean, since a median would leave out the collections that a contestant's garbage causes.
      ns.push((result.latency.mean * 1e6) / (passes * inputs.length));
    }
  }
  return runs.map(({ name, ns }) => [name, ns]);
}

/** Nanoseconds an input for each `{ loop, inputs }`, or `{ time }` for one that times itself. */
export function race(entrants) {
  return Object.fromEntries(timeRounds(entrants, ROUNDS, ROUND_MS).map(([name, ns]) => [name, median(ns)]));
}

/**
 * The same for entrants that are close. A shared machine changes its speed twofold from one second to the next, so these
 * take many short rounds, and each time is scaled by the pace of its round.
 */
export function closeRace(entrants) {
  const runs = timeRounds(entrants, ROUNDS * 5, ROUND_MS / 5);
  const paces = runs[0][1].map((_, round) => geometricMean(runs.map(([, ns]) => ns[round])));
  const scaled = (ns) => median(ns.map((time, round) => time / paces[round])) * median(paces);
  return Object.fromEntries(runs.map(([name, ns]) => [name, scaled(ns)]));
}
