// npm run bench:space [-- apply | chunks]: an AddressSpace against its twin and the peers, and a stream's chunks.
import { Duplex } from 'node:stream';
import * as nodeOsc from 'node-osc';
import { AddressSpace, encode, frame } from 'oscine';
import { fromStream } from 'oscine/node';
import * as oscFast from 'supersonic-scsynth/osc-fast';
import { packetsOf } from './codec/workloads.mjs';
import { agree, loopOver, race } from './measure.mjs';
import * as twin from './plain/space.mjs';
import { publish, runParts } from './publish.mjs';
import { seeded } from './random.mjs';
import { level } from './shapes.mjs';
import { figure, ratio, table } from './table.mjs';

const received = (bytes) => Buffer.allocUnsafeSlow(bytes.length).fill(bytes);
const [bundles, singles] = ['bundle of 32', 'one float'].map(packetsOf);
const known = [...new Set(bundles.flatMap(({ packets }) => packets.map(({ address }) => address)))];
const sums = new Float64Array(1);

function newSpace() {
  const space = new AddressSpace();
  return { space, first: space.define(known.slice(0, 32), 'f'), rest: space.define(known.slice(32), 'f') };
}

function applyRow(label, packets, each, { space, first, rest }) {
  const inputs = packets.map((packet) => received(encode(packet)));
  const [fastMap, nodeMap] = [new Map(), new Map()];
  const steps = {
    oscine: (bytes) => space.apply(bytes),
    twin: (bytes) => twin.apply(bytes),
    'osc-fast'(bytes) {
      const packet = oscFast.decodePacket(bytes);
      if (!packet.packets) return fastMap.set(packet[0], packet[1]);
      for (const message of packet.packets) fastMap.set(message[0], message[1]);
    },
    'node-osc'(bytes) {
      const packet = nodeOsc.decode(bytes);
      if (!packet.elements) return nodeMap.set(packet.address, packet.args[0].value);
      for (const message of packet.elements) nodeMap.set(message.address, message.args[0].value);
    },
  };
  for (const step of Object.values(steps)) inputs.forEach(step);
  const sent = (values) => known.map((address, index) => fastMap.has(address) && values(address, index));
  const ours = [...first.values, ...rest.values];
  agree(label, [
    sent((_, index) => ours[index]),
    sent((_, index) => twin.values[index]),
    ...[fastMap, nodeMap].map((map) => sent((address) => map.get(address))),
  ]);
  return rowOf(label, steps, inputs, each);
}

function bundlesOf(addressesIn) {
  const random = seeded(5);
  const message = (address) => ({ address, args: [level(random)] });
  return Array.from({ length: 400 }, () => ({ packets: addressesIn(random).map(message) }));
}

const fixedBundles = () => bundlesOf(() => known.slice(0, 32));
const randomBundles = () => bundlesOf((random) => Array.from({ length: 24 }, () => known[random.below(600)]));

/** One value changes between flushes, and all 32 are marked. */
function flushRow({ space, first }) {
  const random = seeded(3);
  const inputs = Array.from({ length: 400 }, () => [random.below(32), Math.fround(random() * 0.98 + 0.01)]);
  const { values } = first;
  const messages = known.slice(0, 32).map((address, index) => ({ address, args: [values[index]] }));
  let last;
  const send = (bytes) => {
    last = bytes;
  };
  const steps = {
    oscine(change) {
      values[change[0]] = change[1];
      first.mark();
      return space.flush(send);
    },
    twin(change) {
      twin.values[change[0]] = change[1];
      twin.mark(32);
      return twin.flush(send);
    },
    'osc-fast'(change) {
      messages[change[0]].args[0] = change[1];
      return send(oscFast.encodeBundle(1, messages));
    },
  };
  agree(
    'flush',
    Object.values(steps).map((step) => inputs.map((change) => [step(change), Array.from(last)][1])),
  );
  return rowOf('`flush` of 32 values', steps, inputs, 32);
}

function rowOf(label, steps, inputs, each) {
  const times = race(
    Object.fromEntries(Object.entries(steps).map(([name, step]) => [name, { loop: loopOver(step), inputs }])),
  );
  const peer = Math.min(times['osc-fast'], times['node-osc'] ?? Infinity);
  return [
    label,
    ...[times.oscine, times.twin, peer].map((time) => figure(time / each)),
    ratio(times.twin / times.oscine),
    ratio(peer / times.oscine),
  ];
}

function apply() {
  const made = newSpace();
  for (const address of known) twin.define(encode({ address, args: [0] }), 1);
  const rows = [
    applyRow('`apply`, bundles of the same 32 addresses in one order', fixedBundles(), 32, made),
    applyRow('`apply`, bundles of 24 drawn at random from 600', randomBundles(), 24, made),
    applyRow('`apply`, one message', singles, 1, made),
    flushRow(made),
  ];
  publish(
    'space',
    table([['ns a message', 'Oscine', 'twin in JS', 'fastest peer', 'twin ÷ Oscine', 'peer ÷ Oscine'], ...rows]),
  );
}

function chunks() {
  const messages = bundles.flatMap(({ packets }) => packets);
  const rows = ['length', 'slip'].map((framing) => {
    // Cut as a socket cuts it, through the middle of frames.
    const bytes = Buffer.concat(messages.map((message) => frame(encode(message), framing)));
    const inputs = Array.from({ length: Math.ceil(bytes.length / 0x10000) }, (_, index) =>
      received(bytes.subarray(index << 16, (index + 1) << 16)),
    );
    const entrant = (space) => {
      const stream = new Duplex({ read() {}, write() {} });
      const endpoint = fromStream(stream, { framing, space });
      const add = ({ args }) => {
        sums[0] += args[0];
      };
      if (!space) endpoint.on('//*', 'f', add);
      for (const chunk of inputs) stream.emit('data', chunk);
      agree('the count', [endpoint.stats.packetsReceived - endpoint.stats.errors, messages.length]);
      return { loop: loopOver((chunk) => stream.emit('data', chunk)), inputs };
    };
    const times = race({ handlers: entrant(), space: entrant(newSpace().space) });
    const each = (name) => figure((times[name] * inputs.length) / messages.length);
    return [framing === 'slip' ? 'SLIP' : 'with a length', each('handlers'), each('space')];
  });
  publish('chunks', table([['ns a message of a 64 KiB chunk', 'to handlers', 'into a space'], ...rows]));
}

await runParts({ apply, chunks });
