// Files that are not text: recordings and scores, which are bundles with their sizes, and single packets.
import { encode } from '../codec/encode.js';
import { Reader } from '../codec/reader.js';
import { OscError } from '../error.js';
import { Deframer } from '../framing/deframer.js';
import { DEFAULT_RULES } from '../options.js';
import { badFile, type Cue, type CueParser, type CueSink, faultAt } from './cue.js';
import { readLoneBytes } from './lone-bytes.js';

/** A recording wraps each packet in one more bundle. */
const RECORDING = { maxPacketSize: DEFAULT_RULES.maxPacketSize + 20, maxDepth: DEFAULT_RULES.maxDepth + 1 };

export function recordingParser(sink: CueSink): CueParser {
  const reader = new Reader(RECORDING);
  let count = 0;
  const onPacket = (bundle: Uint8Array): void => {
    count++;
    let cue: Cue;
    try {
      const time = reader.load(bundle).startBundle().bundleTime;
      if (reader.peek() === 'end') return;
      const holdsOne = reader.skip().remaining === 0 && bundle[16] + bundle[17] + bundle[18] + bundle[19] > 0;
      const bytes = holdsOne ? bundle.subarray(20) : Uint8Array.from(bundle);
      // We do the waiting, so the receiver must not.
      if (!holdsOne) bytes.set(encode({ packets: [] }));
      cue = { time, bytes };
    } catch (error) {
      sink.fault(faultAt(`packet ${count}`, error));
      return;
    }
    sink.cue(cue);
  };
  const onError = ({ code, message }: OscError): void =>
    sink.fault(new OscError(code, `packet ${count + 1}: ${message}`));
  return new Deframer({ framing: 'length', maxPacketSize: RECORDING.maxPacketSize, onPacket, onError });
}

export function loneParser(sink: CueSink): CueParser {
  const chunks: Uint8Array[] = [];
  let size = 0;
  return {
    push(chunk) {
      size += chunk.length;
      if (size > DEFAULT_RULES.maxPacketSize)
        throw badFile('it is no kind of file that is known, and too large for one packet');
      chunks.push(chunk);
    },
    end: () => readLoneBytes(Buffer.concat(chunks), sink),
  };
}
