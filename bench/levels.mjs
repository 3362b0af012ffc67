// npm run bench:levels: the Writer and the Reader, beside the calls that take and give objects.
import { decode, encode, encodeInto, Reader, Writer } from 'oscine';
import * as oscFast from 'supersonic-scsynth/osc-fast';
import { agree, loopOver, race } from './measure.mjs';
import * as plainDecoder from './plain/decode.mjs';
import * as plainEncoder from './plain/encode.mjs';
import { publish } from './publish.mjs';
import { seeded } from './random.mjs';
import { level } from './shapes.mjs';
import { figure, ratio, table } from './table.mjs';

const target = new Uint8Array(4096);
const sums = new Float64Array(1);
const [writer, reader] = [new Writer({ capacity: 4096 }), new Reader({ capacity: 4096 })];

const joint = (random) => ({
  address: `/joint/${random.below(200)}`,
  types: 'ifffffff',
  args: [random.below(1e6), ...Array.from({ length: 7 }, () => level(random))],
});

function writeJoint({ address, args }) {
  writer.startMessage(address, 'ifffffff').int32(args[0]);
  for (let index = 1; index < 8; index++) writer.float32(args[index]);
  writer.endMessage();
}

function readJoint() {
  let sum = reader.startMessage().int32();
  for (let index = 1; index < 8; index++) sum += reader.float32();
  reader.endMessage();
  sums[0] += sum;
}

/** Each contestant gets a function of its own, which V8 tunes to its kind of array. */
const adder = (name, first) =>
  new Function(
    'sums',
    `return function ${name}(values) { let sum = 0; for (let i = ${first}; i < ${first + 8}; i++) sum += values[i]; sums[0] += sum; }`,
  )(sums);
const [addOurs, addPlain, addPeer] = [adder('ours', 0), adder('plain', 0), adder('peer', 1)];

const WAYS = {
  'writing one message': {
    levels: (message) => writeJoint(message, writer.reset()) ?? writer.finish(),
    objects: (message) => encodeInto(message, target),
    twin: (message) => plainEncoder.encodeInto(message, target),
    peer: ({ address, args }) => oscFast.encodeMessage(address, args),
  },
  'writing a bundle of 32': {
    levels({ packets }) {
      writer.reset().startBundle();
      for (let index = 0; index < packets.length; index++) writeJoint(packets[index]);
      return writer.endBundle().finish();
    },
    objects: (bundle) => encodeInto(bundle, target),
    twin: (bundle) => plainEncoder.encodeInto(bundle, target),
    peer: ({ packets }) => oscFast.encodeBundle(1, packets),
  },
  'reading one message': {
    levels: (bytes) => readJoint(reader.load(bytes)),
    objects: (bytes) => addOurs(decode(bytes).args),
    twin: (bytes) => addPlain(plainDecoder.decode(bytes).args),
    peer: (bytes) => addPeer(oscFast.decodePacket(bytes)),
  },
  'reading a bundle of 32': {
    levels(bytes) {
      for (reader.load(bytes).startBundle(); reader.remaining > 0; ) readJoint();
    },
    objects(bytes) {
      for (const { args } of decode(bytes).packets) addOurs(args);
    },
    twin(bytes) {
      for (const { args } of plainDecoder.decode(bytes).packets) addPlain(args);
    },
    peer(bytes) {
      for (const message of oscFast.decodePacket(bytes).packets) addPeer(message);
    },
  },
};

/** The bytes that a step wrote, or the sum of what it read. */
function outcome(step, input) {
  sums[0] = 0;
  const result = step(input);
  return typeof result === 'number' ? target.subarray(0, result) : (result ?? sums[0]);
}

const rows = Object.entries(WAYS).map(([label, steps]) => {
  const random = seeded(11);
  const count = label.includes('bundle') ? 32 : 1;
  const bundle = () => ({
    timetag: { seconds: 0, fraction: 1 },
    packets: Array.from({ length: count }, () => joint(random)),
  });
  const packets = Array.from({ length: 400 }, () => (count > 1 ? bundle() : joint(random)));
  const inputs = label.startsWith('reading') ? packets.map((packet) => Buffer.from(encode(packet).buffer)) : packets;
  agree(
    label,
    Object.values(steps).map((step) => inputs.map((input) => String(outcome(step, input)))),
  );
  const times = race(
    Object.fromEntries(Object.entries(steps).map(([name, step]) => [name, { loop: loopOver(step), inputs }])),
  );
  return [
    label,
    ...Object.values(times).map((time) => figure(time / count)),
    ratio(times.levels / times.objects),
    ratio(times.peer / times.levels),
  ];
});

publish(
  'levels',
  table([
    [
      'ns a message of 8 numbers',
      'Writer or Reader',
      '`encodeInto` or `decode`',
      'plain JS',
      'osc-fast',
      'time ÷ that of objects',
      'osc-fast ÷ this',
    ],
    ...rows,
  ]),
);
