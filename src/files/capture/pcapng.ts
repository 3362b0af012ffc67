// The pcapng format: blocks of type, size, body and size again. Each section has its own byte order and interfaces.
import type { Timetag } from '../../timetag.js';
import { badFile, type CueParser, type CueSink } from '../cue.js';
import { unixTimetag } from '../times.js';
import { Network } from './network.js';
import { recordParser } from './records.js';

const enum Block {
  Interface = 1,
  OldPacket = 2,
  SimplePacket = 3,
  Packet = 6,
  Section = 0x0a0d0d0a,
}

const enum InterfaceOption {
  Resolution = 9,
  Offset = 14,
}

interface Interface {
  readonly link: number;
  /** How many ticks of the interface's clock make a second. */
  ticks: bigint;
  offset: number;
}

const MOST_INTERFACES = 0x10000;
const PACKET_HEADER = 28;

export function isPcapng(head: Uint8Array): boolean {
  return /^0a0d0d0a.{8}(?:1a2b3c4d|4d3c2b1a)$/.test(Buffer.from(head.subarray(0, 12)).toString('hex'));
}

export function pcapngParser(sink: CueSink): CueParser {
  const network = new Network(sink);
  let interfaces: Interface[] = [];
  let isBigEndian = false;
  const half = (bytes: Buffer, at: number): number => (isBigEndian ? bytes.readUInt16BE(at) : bytes.readUInt16LE(at));
  const word = (bytes: Buffer, at: number): number => (isBigEndian ? bytes.readUInt32BE(at) : bytes.readUInt32LE(at));

  function readInterface(block: Buffer): Interface {
    const found = { link: half(block, 8), ticks: 1_000_000n, offset: 0 };
    for (let at = 16; at + 12 <= block.length; at += 4 + ((half(block, at + 2) + 3) & ~3)) {
      const code = half(block, at);
      if (code === InterfaceOption.Resolution)
        found.ticks = (block[at + 4] & 0x80 ? 2n : 10n) ** BigInt(block[at + 4] & 0x7f);
      if (code === InterfaceOption.Offset) found.offset = word(block, at + (isBigEndian ? 8 : 4)) | 0;
    }
    return found;
  }

  function timeOf(block: Buffer, { ticks, offset }: Interface): Timetag {
    const count = (BigInt(word(block, 12)) << 32n) | BigInt(word(block, 16));
    return unixTimetag(Number(count / ticks) + offset, Number(count % ticks) / Number(ticks));
  }

  function readPacket(block: Buffer, type: Block): void {
    const isSimple = type === Block.SimplePacket;
    const start = isSimple ? 12 : PACKET_HEADER;
    const from = interfaces[isSimple ? 0 : type === Block.Packet ? word(block, 8) : half(block, 8)];
    if (!from || block.length < start + 4) {
      sink.fault(badFile('a packet block is too short, or names no interface'));
      return;
    }
    const end = Math.min(start + word(block, isSimple ? 8 : 20), block.length - 4);
    network.take(from.link, block.subarray(start, end), isSimple ? undefined : timeOf(block, from));
  }

  function sizeAt(bytes: Buffer, at: number): number {
    if (word(bytes, at) === Block.Section) isBigEndian = bytes[at + 8] === 0x1a;
    return word(bytes, at + 4);
  }

  function take(block: Buffer): void {
    const type: Block = word(block, 0);
    if (type === Block.Section) interfaces = [];
    else if (type === Block.Interface && interfaces.length < MOST_INTERFACES) interfaces.push(readInterface(block));
    else if (type === Block.Packet || type === Block.OldPacket || type === Block.SimplePacket) readPacket(block, type);
  }

  return recordParser({ leastSize: 12, sizeAt, take, end: () => network.end() }, sink);
}
