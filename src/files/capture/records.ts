import { OscError } from '../../error.js';
import { badFile, type CueParser, type CueSink } from '../cue.js';

/** tcpdump's own limit on a frame is 256 KiB; Wireshark's other blocks can be larger. */
const LARGEST_RECORD = 16 << 20;

/** A file of records, each of which says its size in its first `leastSize` bytes. */
export interface RecordFormat {
  readonly leastSize: number;
  sizeAt(bytes: Buffer, at: number): number;
  take(record: Buffer): void;
  end(): void;
}

export function recordParser(format: RecordFormat, sink: CueSink): CueParser {
  let held: Uint8Array[] = [];
  let heldSize = 0;
  let wanted = 0;
  let offset = 0;
  return {
    push(chunk) {
      held.push(chunk);
      heldSize += chunk.length;
      if (heldSize < wanted) return;
      const bytes = Buffer.concat(held);
      let at = 0;
      for (wanted = format.leastSize; bytes.length - at >= wanted; wanted = format.leastSize) {
        wanted = format.sizeAt(bytes, at);
        if (wanted < format.leastSize || wanted > LARGEST_RECORD) {
          throw badFile(`the capture is damaged at byte ${offset + at}, where a record claims ${wanted} bytes`);
        }
        if (bytes.length - at < wanted) break;
        format.take(bytes.subarray(at, at + wanted));
        at += wanted;
      }
      offset += at;
      held = [bytes.subarray(at)];
      heldSize = bytes.length - at;
    },
    end() {
      format.end();
      if (heldSize > 0) sink.fault(new OscError('TRUNCATED', `the capture is cut off in the record at byte ${offset}`));
    },
  };
}
