// npm run bench:levels: the Writer and the Reader, beside the calls that take and give objects.
import { decode, encode, encodeInto, Reader, Writer } from 'oscine';
import * as oscFast from 'supersonic-scsynth/osc-fast';
import { compiled, otherBuild } from './builds.mjs';
import { packetsOf } from './codec/workloads.mjs';
import { readArrays, readByLevels, readObjects, sums, writeByLevels } from './levels/programs.mjs';
import { agree, closeRace, geometricMean, loopOver } from './measure.mjs';
import * as plainDecoder from './plain/decode.mjs';
import * as plainEncoder from './plain/encode.mjs';
import { publish, runParts } from './publish.mjs';
import { seeded } from './random.mjs';
import { level } from './shapes.mjs';
import { figure, ratio, table } from './table.mjs';

const CAPACITY = { capacity: 4096 };
const target = new Uint8Array(CAPACITY.capacity);
const random = seeded(11);
const many = (count, make) => Array.from({ length: count }, make);

const joint = () => ({
  address: `/joint/${random.below(200)}`,
  types: 'ifffffff',
  args: [random.below(1e6), ...many(7, () => level(random))],
});

const NUMBERS = {
  'one float': packetsOf('one float'),
  '8 numbers': many(400, joint),
  'bundle of 32, one float each': packetsOf('bundle of 32').map(({ packets }) => bundleOf(packets)),
  'bundle of 32, 8 numbers each': many(400, () => bundleOf(many(32, joint))),
};
const OTHERS = Object.fromEntries(
  ['VMC bone', 'scsynth /s_new', '388-byte blob'].map((name) => [name, packetsOf(name)]),
);

function bundleOf(packets) {
  return { timetag: { seconds: 0, fraction: 1 }, packets };
}

const writers = (types) => ({
  levels: writeByLevels(types, new Writer(CAPACITY)),
  objects: compiled('(packet) => encodeInto(packet, target)', { encodeInto, target }),
  twin: compiled('(packet) => encodeInto(packet, target)', { encodeInto: plainEncoder.encodeInto, target }),
  peer: compiled(
    '({ address, args, packets }) => (packets ? encodeBundle(1, packets) : encodeMessage(address, args))',
    {
      encodeBundle: oscFast.encodeBundle,
      encodeMessage: oscFast.encodeMessage,
    },
  ),
  ...(otherBuild && { other: writeByLevels(types, new otherBuild.Writer(CAPACITY)) }),
});

const readers = (types) => ({
  levels: readByLevels(types, new Reader(CAPACITY)),
  objects: readObjects(types, decode),
  twin: readObjects(types, plainDecoder.decode),
  peer: readArrays(types, oscFast.decodePacket),
  ...(otherBuild && { other: readByLevels(types, new otherBuild.Reader(CAPACITY)) }),
});

/** The bytes that a step wrote, or the sum of what it read. */
function outcome(step, input) {
  sums[0] = 0;
  const result = step(input);
  return typeof result === 'number' ? target.subarray(0, result) : (result ?? sums[0]);
}

function prepare(label, packets, stepsFor, inputOf) {
  const messages = packets[0].packets ?? [packets[0]];
  const steps = Object.entries(stepsFor(messages[0].types));
  const inputs = packets.map(inputOf);
  agree(
    label,
    steps.map(([, step]) => inputs.map((input) => String(outcome(step, input)))),
  );
  const entrants = Object.fromEntries(steps.map(([name, step]) => [name, { loop: loopOver(step), inputs }]));
  return { label, entrants, count: messages.length };
}

function compare(job, objects, stepsFor, inputOf) {
  // Every shape goes through the library before any is timed, as in a program that has several.
  const races = Object.entries({ ...NUMBERS, ...OTHERS }).map(([label, packets]) =>
    prepare(label, packets, stepsFor, inputOf),
  );
  const results = races.map(({ entrants, ...rest }) => ({ ...rest, times: closeRace(entrants) }));
  const ratios = ({ levels, objects, peer, other }) => [levels / objects, peer / levels, other / objects];
  const columns = otherBuild ? 3 : 2;
  const rows = results.map(({ label, count, times }) => [
    label,
    ...[times.levels, times.objects, times.twin, times.peer].map((time) => figure(time / count)),
    ...ratios(times).slice(0, columns).map(ratio),
  ]);
  const ofNumbers = results.filter(({ label }) => label in NUMBERS).map(({ times }) => ratios(times));
  const means = many(columns, (_, column) => ratio(geometricMean(ofNumbers.map((row) => row[column]))));
  const quotients = [`${job} ÷ ${objects}`, `osc-fast ÷ ${job}`, `the other build's ÷ ${objects}`];
  const heading = ['ns a message', job, objects, 'plain JS', 'osc-fast', ...quotients.slice(0, columns)];
  publish(job.toLowerCase(), table([heading, ...rows, ['mean of the rows of numbers', '', '', '', '', ...means]]));
}

await runParts({
  writer: () => compare('Writer', '`encodeInto`', writers, (packet) => packet),
  reader: () => compare('Reader', '`decode`', readers, (packet) => Buffer.from(encode(packet).buffer)),
});
