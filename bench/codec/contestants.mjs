// Each codec in its fastest fair form. `input` turns a packet into the codec's own kind of object
// before the clock starts; `flatten` turns what it decoded into [address, ...values] lists to compare.
import { decode, encode, encodeInto, MeterDecoder } from 'oscine';
import * as plainDecoder from '../plain/decode.mjs';
import * as plainEncoder from '../plain/encode.mjs';
import { METERS } from './workloads.mjs';

const target = new Uint8Array(4096);
const DB_PER_NEPER = 20 / Math.LN10;
const same = (packet) => packet;
const typed = (message, blob = same) =>
  message.args.map((value, index) => ({
    type: message.types[index],
    value: value instanceof Uint8Array ? blob(value) : value,
  }));
const flatten = (elements, values) =>
  function walk(packet) {
    return packet[elements] ? packet[elements].flatMap(walk) : [[packet.address, ...packet.args.map(values)]];
  };

/** What a user of a general codec writes for an X-Air's meters. */
function shortLevelsOf(blob, levels) {
  const view = new DataView(blob.buffer, blob.byteOffset, blob.byteLength);
  const count = view.getInt32(0, true);
  for (let index = 0; index < count; index++) levels[index] = view.getInt16(4 + index * 2, true) / 256;
  return count;
}

/** The same for an X32's. */
function floatLevelsOf(blob, levels) {
  const view = new DataView(blob.buffer, blob.byteOffset, blob.byteLength);
  const count = view.getInt32(0, true);
  for (let index = 0; index < count; index++) {
    levels[index] = Math.max(-128, Math.log(view.getFloat32(4 + index * 4, true)) * DB_PER_NEPER);
  }
  return count;
}

export function ours() {
  const [xair, x32] = Object.values(METERS).map(({ model, bank }) => new MeterDecoder({ model, bank }));
  const common = { input: same, flatten: flatten('packets', same), written: (size) => target.subarray(0, size) };
  return {
    oscine: {
      ...common,
      decode: (bytes) => decode(bytes),
      encode: (packet) => encode(packet),
      encodeInto: (packet) => encodeInto(packet, target),
      xair: (bytes, levels) => xair.decode(bytes, levels),
      x32: (bytes, levels) => x32.decode(bytes, levels),
    },
    'plain JS': {
      ...common,
      decode: (bytes) => plainDecoder.decode(bytes),
      encode: (packet) => plainEncoder.encode(packet),
      encodeInto: (packet) => plainEncoder.encodeInto(packet, target),
      xair: (bytes, levels) => plainDecoder.decodeShortMeters(bytes, levels),
      x32: (bytes, levels) => plainDecoder.decodeFloatMeters(bytes, levels),
    },
  };
}

export const peers = {
  'osc-fast': (library) => {
    const write = (input) =>
      input.packets
        ? library.encodeBundle(input.timeTag, input.packets)
        : library.encodeMessage(input.address, input.args);
    return {
      decode: (bytes) => library.decodePacket(bytes),
      // It writes into a buffer of its own that it reuses, so bytes to keep are a copy of that.
      encode: (input) => library.copyEncoded(write(input)),
      encodeInto: write,
      written: same,
      xair: (bytes, levels) => shortLevelsOf(library.decodeMessage(bytes)[1], levels),
      x32: (bytes, levels) => floatLevelsOf(library.decodeMessage(bytes)[1], levels),
      flatten: (packet) => packet.packets ?? [packet],
      input: (packet) =>
        packet.packets ? { timeTag: Object.values(packet.timetag), packets: packet.packets } : packet,
    };
  },

  'node-osc': (library) => ({
    decode: (bytes) => library.decode(bytes),
    encode: (packet) => library.encode(packet),
    xair: (bytes, levels) => shortLevelsOf(library.decode(bytes).args[0].value, levels),
    x32: (bytes, levels) => floatLevelsOf(library.decode(bytes).args[0].value, levels),
    flatten: flatten('elements', (arg) => arg.value),
    input: function input(packet) {
      if (!packet.packets) return { oscType: 'message', address: packet.address, args: typed(packet, Buffer.from) };
      const { seconds, fraction } = packet.timetag;
      return {
        oscType: 'bundle',
        timetag: seconds - 2208988800 + fraction / 2 ** 32,
        elements: packet.packets.map(input),
      };
    },
  }),

  'osc-min': (library) => ({
    decode: (bytes) => library.fromBuffer(bytes),
    encode: (packet) => library.toBuffer(packet),
    xair: (bytes, levels) => shortLevelsOf(library.fromBuffer(bytes).args[0].value, levels),
    x32: (bytes, levels) => floatLevelsOf(library.fromBuffer(bytes).args[0].value, levels),
    flatten: flatten('elements', (arg) => arg.value),
    input: function input(packet) {
      if (packet.packets) return { timetag: Object.values(packet.timetag), elements: packet.packets.map(input) };
      const names = { i: 'integer', f: 'float', s: 'string', b: 'blob' };
      return { address: packet.address, args: typed(packet).map(({ type, value }) => ({ type: names[type], value })) };
    },
  }),

  osc: (library) => {
    const bare = { metadata: false, unpackSingleArgs: false };
    const described = { metadata: true };
    return {
      decode: (bytes) => library.readPacket(bytes, bare),
      encode: (packet) => library.writePacket(packet, described),
      xair: (bytes, levels) => shortLevelsOf(library.readMessage(bytes, bare).args[0], levels),
      x32: (bytes, levels) => floatLevelsOf(library.readMessage(bytes, bare).args[0], levels),
      flatten: flatten('packets', same),
      input: function input(packet) {
        if (!packet.packets) return { address: packet.address, args: typed(packet) };
        return { timeTag: { raw: Object.values(packet.timetag) }, packets: packet.packets.map(input) };
      },
    };
  },

  'osc-js': (library) => {
    const unpack = (bytes) => {
      const packet = new library.Packet();
      packet.unpack(new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength));
      return packet.value;
    };
    return {
      // It has no cache to defeat, and a pass over every input would take it seconds.
      mostInputs: 100,
      decode: unpack,
      encode: (packet) => packet.pack(),
      xair: (bytes, levels) => shortLevelsOf(unpack(bytes).args[0], levels),
      x32: (bytes, levels) => floatLevelsOf(unpack(bytes).args[0], levels),
      flatten: flatten('bundleElements', same),
      input: function input(packet) {
        if (!packet.packets) return new library.Message(packet.address, ...packet.args);
        const bundle = new library.Bundle(packet.packets.map(input));
        Object.assign(bundle.timetag.value, { seconds: packet.timetag.seconds, fractions: packet.timetag.fraction });
        return bundle;
      },
    };
  },
};
