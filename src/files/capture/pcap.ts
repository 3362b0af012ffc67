// The pcap format: a header of 24 bytes, then frames, each after 16 bytes of time and sizes.
import type { CueParser, CueSink } from '../cue.js';
import { unixTimetag } from '../times.js';
import { Network } from './network.js';
import { recordParser } from './records.js';

const [FILE_HEADER, FRAME_HEADER] = [24, 16];

export function isPcap(head: Uint8Array): boolean {
  return /^(?:a1b2c3d4|d4c3b2a1|a1b23c4d|4d3cb2a1)$/.test(Buffer.from(head.subarray(0, 4)).toString('hex'));
}

export function pcapParser(sink: CueSink): CueParser {
  const network = new Network(sink);
  let link: number | undefined;
  let isBigEndian = false;
  let ticks = 1e6;
  const word = (bytes: Buffer, at: number): number => (isBigEndian ? bytes.readUInt32BE(at) : bytes.readUInt32LE(at));
  const take = (record: Buffer): void => {
    if (link !== undefined) {
      network.take(link, record.subarray(FRAME_HEADER), unixTimetag(word(record, 0), word(record, 4) / ticks));
      return;
    }
    isBigEndian = record[0] === 0xa1;
    ticks = word(record, 0) === 0xa1b23c4d ? 1e9 : 1e6;
    // The upper bits describe a checksum.
    link = word(record, 20) & 0xffff;
  };
  const sizeAt = (bytes: Buffer, at: number): number =>
    link === undefined ? FILE_HEADER : FRAME_HEADER + word(bytes, at + 8);
  return recordParser({ leastSize: FRAME_HEADER, sizeAt, take, end: () => network.end() }, sink);
}
