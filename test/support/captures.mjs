// Builds captures, for the links and the faults that loopback cannot make.
const half = (value) => Buffer.of(value >> 8, value);
const word = (value) => Buffer.of(value >> 24, value >> 16, value >> 8, value);
const join = (...parts) => Buffer.concat(parts);
const zeros = Buffer.alloc;

export const udp = (data, from = 5000, to = 9000) => join(half(from), half(to), half(data.length + 8), zeros(2), data);

export function tcp(data, sequence, { from = 5000, to = 9000, flags = 0, ack = 0 } = {}) {
  return join(half(from), half(to), word(sequence), word(ack), Buffer.of(0x50, flags), zeros(6), data);
}

export function ipv4(payload, protocol = 17, { place = 0, id = 1, hosts = [1, 2] } = {}) {
  const addresses = Buffer.of(10, 0, 0, hosts[0], 10, 0, 0, hosts[1]);
  return join(
    Buffer.of(0x45, 0),
    half(payload.length + 20),
    half(id),
    half(place),
    Buffer.of(64, protocol, 0, 0),
    addresses,
    payload,
  );
}

export function ipv6(payload, protocol = 17) {
  const address = (last) => join(half(0xfd00), zeros(13), Buffer.of(last));
  return join(word(0x60000000), half(payload.length), Buffer.of(protocol, 64), address(1), address(2), payload);
}

const typeOf = (ip) => half(ip[0] >> 4 === 4 ? 0x0800 : 0x86dd);

/** By name: the link's number, and how it wraps an IP packet. */
export const LINKS = {
  Ethernet: [1, (ip) => join(zeros(12, 0xaa), typeOf(ip), ip, zeros(6))],
  VLAN: [1, (ip) => join(zeros(12, 0xaa), half(0x88a8), half(5), half(0x8100), half(7), typeOf(ip), ip)],
  'BSD loopback': [0, (ip) => join(Buffer.of(2, 0, 0, 0), ip)],
  'Linux cooked': [113, (ip) => join(zeros(14), typeOf(ip), ip)],
  'Linux cooked 2': [276, (ip) => join(typeOf(ip), zeros(18), ip)],
  raw: [101, (ip) => ip],
};

export const START = 1_700_000_000;

/** Frames are a millisecond apart. */
export function pcap(frames, link = 101, isBigEndian = false) {
  const number = (value) => (isBigEndian ? word(value) : word(value).reverse());
  const record = (frame, index) =>
    join(...[START + Math.floor(index / 1000), (index % 1000) * 1000, frame.length, frame.length].map(number), frame);
  return Buffer.concat([
    ...[0xa1b2c3d4, isBigEndian ? 0x20004 : 0x40002, 0, 0, 0x40000, link].map(number),
    ...frames.map(record),
  ]);
}

/** With nanoseconds, and a block of a type that means nothing to us. */
export function pcapng(frames, link = 101, isBigEndian = false) {
  const ordered = (bytes) => (isBigEndian ? bytes : bytes.reverse());
  const [short, long] = [(value) => ordered(half(value)), (value) => ordered(word(value))];
  const block = (type, ...parts) => {
    const body = join(...parts, zeros(-join(...parts).length & 3));
    return join(long(type), long(body.length + 12), body, long(body.length + 12));
  };
  const packet = (frame, index) => {
    const time = BigInt(START) * 10n ** 9n + BigInt(index) * 10n ** 6n;
    return block(
      6,
      ...[0, Number(time >> 32n), Number(time & 0xffffffffn), frame.length, frame.length].map(long),
      frame,
    );
  };
  return join(
    block(0x0a0d0d0a, long(0x1a2b3c4d), short(1), short(0), zeros(8, 0xff)),
    block(1, short(link), short(0), long(0), short(9), short(1), Buffer.of(9, 0, 0, 0), long(0)),
    block(0xbad, zeros(8)),
    ...frames.map(packet),
  );
}
