// Finds the IP packet in a frame. The numbers are tcpdump's LINKTYPE values.
const enum Link {
  Loopback = 0,
  Ethernet = 1,
  Raw = 101,
  Cooked = 113,
  Cooked2 = 276,
}

/** Where the EtherType is, and where what it describes starts. */
const TYPED_LINKS = new Map([
  [Link.Ethernet, [12, 14]],
  [Link.Cooked, [14, 16]],
  [Link.Cooked2, [0, 20]],
]);
/** The size of a header that is passed over: BSD loopback in either byte order, and raw IP under all its numbers. */
const PLAIN_LINKS = new Map([
  [Link.Loopback, 4],
  [108, 4],
  [Link.Raw, 0],
  [12, 0],
  [14, 0],
  [228, 0],
  [229, 0],
]);
const VLAN_TYPES = [0x8100, 0x88a8, 0x9100];
const [IPV4, IPV6] = [0x0800, 0x86dd];
/** Ethernet pads a short frame, and may keep its checksum. */
const MOST_PADDING = 30;

export const halfAt = (bytes: Uint8Array, at: number): number => (bytes[at] << 8) | bytes[at + 1];
export const wordAt = (bytes: Uint8Array, at: number): number => (halfAt(bytes, at) << 16) | halfAt(bytes, at + 2);

export function isKnownLink(link: number): boolean {
  return TYPED_LINKS.has(link) || PLAIN_LINKS.has(link);
}

/** The offset of the IP header, or -1. */
export function findIp(link: number, frame: Uint8Array): number {
  const places = TYPED_LINKS.get(link);
  if (!places) return PLAIN_LINKS.get(link) ?? -1;
  let type = halfAt(frame, places[0]);
  let at = places[1];
  for (; VLAN_TYPES.includes(type); at += 4) type = halfAt(frame, at + 2);
  return type === IPV4 || type === IPV6 ? at : -1;
}

/** A hex dump does not name its link, so this finds the one under which the IP packet's size fits the frame. */
export function guessLink(frame: Uint8Array): number | undefined {
  return [Link.Raw, Link.Ethernet, Link.Cooked, Link.Cooked2, Link.Loopback].find((link) => {
    const at = findIp(link, frame);
    const version = at < 0 || frame.length < at + 28 ? 0 : frame[at] >> 4;
    const size = version === 4 ? halfAt(frame, at + 2) : halfAt(frame, at + 4) + 40;
    const spare = frame.length - at - size;
    return (
      (version === 4 || version === 6) &&
      spare >= 0 &&
      spare <= (link === Link.Raw ? 0 : MOST_PADDING) + (link === Link.Raw && size < 46 ? 46 - size : 0)
    );
  });
}
