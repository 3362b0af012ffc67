// npm run bench:compat [-- speed | size]: each stand-in beside its original, through the same calls.
import * as nodeOsc from 'node-osc';
import osc from 'osc';
import * as oscMin from 'osc-min';
import { encode } from 'oscine';
import * as ourNodeOsc from 'oscine/node-osc';
import ourOsc from 'oscine/osc';
import * as ourOscMin from 'oscine/osc-min';
import { compiled } from './builds.mjs';
import { peers } from './codec/contestants.mjs';
import { packetsOf, REAL_WORKLOADS, WORKLOADS } from './codec/workloads.mjs';
import { bundleSize } from './hardening/probes.mjs';
import { agree, geometricMean, loopOver, race } from './measure.mjs';
import { publish, runParts } from './publish.mjs';
import { figure, ratio, table } from './table.mjs';

/** The original, ours, and the calls that decode and encode. */
const LIBRARIES = {
  osc: [osc, ourOsc, 'readPacket(input, described)', 'writePacket(input, described)'],
  'node-osc': [nodeOsc, ourNodeOsc, 'decode(input)', 'encode(input)'],
  'osc-min': [oscMin, ourOscMin, 'fromBuffer(input)', 'toBuffer(input)'],
};
const EVERY_SHAPE = [...WORKLOADS, ...REAL_WORKLOADS];
const PACKETS = 100;

const received = (packet) => Buffer.from(encode(packet).buffer);
const bytesOf = (view) => [...new Uint8Array(view.buffer, view.byteOffset, view.byteLength)];
const comparable = (result) =>
  JSON.stringify(result, (key, value) => (key === 'native' ? 0 : ArrayBuffer.isView(value) ? bytesOf(value) : value));

/** How many times as fast ours is on each workload. All of them go through the calls before any is timed. */
function gains(libraries, call, inputOf) {
  const steps = libraries.map((library) =>
    compiled(`(input) => library.${call}`, { library, described: { metadata: true } }),
  );
  const loops = steps.map((step) => loopOver(step));
  const workloads = EVERY_SHAPE.map((workload) => packetsOf(workload).slice(0, PACKETS).map(inputOf));
  for (const inputs of workloads)
    agree(
      call,
      steps.map((step) => inputs.map((input) => comparable(step(input)))),
    );
  return workloads.map((inputs) => {
    const times = race({ original: { loop: loops[0], inputs }, ours: { loop: loops[1], inputs } });
    return times.original / times.ours;
  });
}

function speed() {
  const columns = Object.entries(LIBRARIES).flatMap(([name, [original, ours, decodeCall, encodeCall]]) => [
    [`\`${name}\` decode`, gains([original, ours], decodeCall, received)],
    ['encode', gains([original, ours], encodeCall, (packet) => peers[name](original).input(packet))],
  ]);
  const rows = EVERY_SHAPE.map((workload, index) => [workload, ...columns.map(([, each]) => ratio(each[index]))]);
  const means = ['geometric mean', ...columns.map(([, each]) => ratio(geometricMean(each)))];
  publish('compat', table([['Times as fast as the original', ...columns.map(([name]) => name)], ...rows, means]));
}

async function size() {
  const BUNDLES = {
    '`encode` and `decode` from `oscine`': ['encode, decode'],
    '`oscine/osc-min`': [undefined, 'osc-min'],
    '`oscine/node-osc`': [undefined, 'node-osc'],
    '`oscine/osc`, in a page': [undefined, 'osc-web'],
    '`oscine/osc`, in Node, without the `ws` that it loads later': [undefined, 'osc'],
  };
  const rows = [];
  for (const [label, args] of Object.entries(BUNDLES)) rows.push([label, figure(await bundleSize(...args))]);
  publish('compat-size', table([['All of it, minified and gzipped', 'bytes'], ...rows]));
}

await runParts({ speed, size });
