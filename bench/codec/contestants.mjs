// Each codec in its fastest fair form. `input` turns a packet into the codec's own kind of object
// before the clock starts; `flatten` turns what it decoded into [address, ...values] lists to compare.
import { decode, encode, encodeInto, MeterDecoder } from 'oscine';
import * as plainDecoder from '../plain/decode.mjs';
import * as plainEncoder from '../plain/encode.mjs';

const target = new Uint8Array(4096);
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

/** What a user of a general codec writes for meters. */
function levelsOf(blob, levels) {
  const view = new DataView(blob.buffer, blob.byteOffset, blob.byteLength);
  const count = view.getInt32(0, true);
  for (let index = 0; index < count; index++) levels[index] = view.getInt16(4 + index * 2, true) / 256;
  return count;
}

export function ours() {
  const meters = new MeterDecoder({ model: 'xair', bank: 4 });
  const common = { input: same, flatten: flatten('packets', same), target };
  return {
    oscine: {
      ...common,
      decode: (bytes) => decode(bytes),
      encode: (packet) => encode(packet),
      encodeInto: (packet) => encodeInto(packet, target),
      meters: (bytes, levels) => meters.decode(bytes, levels),
    },
    'plain JS': {
      ...common,
      decode: (bytes) => plainDecoder.decode(bytes),
      encode: (packet) => plainEncoder.encode(packet),
      encodeInto: (packet) => plainEncoder.encodeInto(packet, target),
      meters: (bytes, levels) => plainDecoder.decodeMeters(bytes, levels),
    },
  };
}

export const peers = {
  'node-osc': (library) => ({
    decode: (bytes) => library.decode(bytes),
    encode: (packet) => library.encode(packet),
    meters: (bytes, levels) => levelsOf(library.decode(bytes).args[0].value, levels),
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
    meters: (bytes, levels) => levelsOf(library.fromBuffer(bytes).args[0].value, levels),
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
      meters: (bytes, levels) => levelsOf(library.readMessage(bytes, bare).args[0], levels),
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
      meters: (bytes, levels) => levelsOf(unpack(bytes).args[0], levels),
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
