// npm run bench:hardening: size, start-up, allocation, memory, growth, and colliding addresses.
import { execFileSync } from 'node:child_process';
import { collisionCost } from './hardening/collisions.mjs';
import { GROWTH } from './hardening/growth.mjs';
import { bundleOf, HOSTILE, TARGETS } from './hardening/patterns.mjs';
import { allocationSteps, bundleSize, bytesAllocated, MEMORY_JOBS, residentByRound } from './hardening/probes.mjs';
import { median } from './measure.mjs';
import { print, publish } from './publish.mjs';
import { figure, ratio, table } from './table.mjs';

const CODEC = `decode, encode, encodeInto, encodedSize, format, Reader, Writer, validateAddress, validateTypes,
  Timetag, MeterDecoder, MeterEncoder, OscError, useWasmModule`;
const PACKET = 'Uint8Array.of(47, 97, 0, 0, 44, 102, 0, 0, 63, 0, 0, 0)';

/** The median milliseconds that a statement takes as a new process's first. */
function startUp(statement) {
  const source = `const start = performance.now(); ${statement}; console.log(performance.now() - start);`;
  return median(
    Array.from({ length: 21 }, () => Number(execFileSync(process.execPath, ['--input-type=module', '-e', source]))),
  );
}

function fastest(job) {
  const times = Array.from({ length: 7 }, () => {
    const start = performance.now();
    job();
    return performance.now() - start;
  });
  return Math.min(...times);
}

publish(
  'footprint',
  table([
    ['Footprint', ''],
    ['All of `oscine`, minified and gzipped', `${figure(await bundleSize())} bytes`],
    ['Without patterns, routing and framing', `${figure(await bundleSize(CODEC))} bytes`],
    ['`encode` and `decode` alone', `${figure(await bundleSize('encode, decode'))} bytes`],
    ['From import to first decode', `${figure(startUp(`(await import('oscine')).decode(${PACKET})`))} ms`],
    ['The same for `node-osc`', `${figure(startUp(`(await import('node-osc')).decode(Buffer.from(${PACKET}))`))} ms`],
    ['Importing `oscine/node`', `${figure(startUp("await import('oscine/node')"))} ms`],
    ['Importing `node-osc`', `${figure(startUp("await import('node-osc')"))} ms`],
    ['Importing one tiny file', `${figure(startUp("await import('./bench/random.mjs')"))} ms`],
  ]),
);

print(
  table([
    ['Allocated by a million messages', 'bytes, median of 9 runs', 'most'],
    ...allocationSteps().map((step) => {
      const runs = Array.from({ length: 9 }, () => bytesAllocated(step));
      return [step, ...[median(runs), Math.max(...runs)].map((bytes) => bytes.toLocaleString('en-US'))];
    }),
  ]),
);

print(
  table([
    ['Resident MiB, after', '30%', '60%', 'all'],
    ...Object.entries(MEMORY_JOBS).map(([job, label]) => [
      label,
      ...residentByRound(job).filter((_, round) => [2, 5, 9].includes(round)),
    ]),
  ]),
);

print(
  table([
    ['Milliseconds for', '30,000', '300,000', 'ratio'],
    ...Object.entries(GROWTH).map(([name, prepare]) => {
      const [few, many] = [30_000, 300_000].map((count) => fastest(prepare(count)));
      return [name, figure(few), figure(many), ratio(many / few)];
    }),
  ]),
);

const { ordinary, colliding } = await collisionCost();
print(
  table([
    ['Decode, ns a packet', 'ordinary', 'all in one place of the table', 'ratio'],
    ['400 addresses', figure(ordinary), figure(colliding), ratio(colliding / ordinary)],
  ]),
);

function refusalTime(takeIn, packet) {
  const start = performance.now();
  try {
    takeIn(packet);
  } catch {
    return figure(performance.now() - start);
  }
  throw new Error('the packet was not refused');
}

print(
  table([
    ['Milliseconds to refuse a first bundle of', ...Object.keys(TARGETS)],
    ...Object.entries(HOSTILE).map(([name, patterns]) => [
      name,
      ...Object.values(TARGETS).map((make) => refusalTime(make(), bundleOf(patterns))),
    ]),
  ]),
);
