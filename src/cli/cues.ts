// The packets of a file to replay, read a chunk at a time: a recording, a score, or lines of text.
import { encode } from '../codec/encode.js';
import { Reader } from '../codec/reader.js';
import { messageOf } from '../endpoint/transport.js';
import { OscError } from '../error.js';
import { Deframer } from '../framing/deframer.js';
import { encodingOf } from '../node/text-file.js';
import { DEFAULT_RULES } from '../options.js';
import { Timetag } from '../timetag.js';
import type { MessageInput } from '../values.js';
import { parseDumpLine } from './dump-line.js';
import { parseJsonLine } from './json-line.js';

/** A packet, and when it is due on the file's own clock; with no time, at once. */
export interface Cue {
  readonly time: Timetag | undefined;
  readonly bytes: Uint8Array;
}

/** Finds the cues in a file's chunks. It reports faults and goes on. */
export interface CueParser {
  push(chunk: Uint8Array): void;
  end(): void;
}

export interface CueSink {
  cue(cue: Cue): void;
  fault(error: OscError): void;
}

/** The bytes that `parserFor` needs to see. */
export const HEAD_SIZE = 4;
const LONGEST_LINE = 64 << 20;
/** Lines with one time were a bundle. This many still fit a datagram. */
const LARGEST_REGROUPED = 60_000;
/** A recording wraps each packet in one more bundle. */
const RECORDING = { maxPacketSize: DEFAULT_RULES.maxPacketSize + 20, maxDepth: DEFAULT_RULES.maxDepth + 1 };

function located(place: string, error: unknown): OscError {
  return new OscError(error instanceof OscError ? error.code : 'BAD_FILE', `${place}: ${messageOf(error)}`, {
    cause: error,
  });
}

function bundleParser(sink: CueSink): CueParser {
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
      sink.fault(new OscError('BAD_FILE', `packet ${count}: ${messageOf(error)}`));
      return;
    }
    sink.cue(cue);
  };
  const onError = (error: OscError): void => sink.fault(located(`packet ${count + 1}`, error));
  return new Deframer({ framing: 'length', maxPacketSize: RECORDING.maxPacketSize, onPacket, onError });
}

function textParser(head: Uint8Array, sink: CueSink): CueParser {
  const decoder = new TextDecoder(encodingOf(head));
  let partial = '';
  let afterReturn = false;
  let isTooLong = false;
  let number = 0;
  let group: { time: Timetag | undefined; messages: MessageInput[]; size: number } | undefined;

  function flush(): void {
    if (group)
      sink.cue({
        time: group.time,
        bytes: encode(group.messages.length > 1 ? { packets: group.messages } : group.messages[0]),
      });
    group = undefined;
  }

  function readLine(line: string): void {
    const text = line.trim();
    if (text === '' || text.startsWith('#')) return;
    if (text.startsWith('{')) {
      flush();
      sink.cue(parseJsonLine(text));
      return;
    }
    if (text.includes('\ufffd')) throw new OscError('BAD_FILE', 'it is not readable text; save the file as UTF-8');
    const { time: written, message } = parseDumpLine(line);
    const time = written?.seconds === 0 && written.fraction === 1 ? undefined : written;
    const size = 4 + encode(message).length;
    if (!(time && group?.time && Timetag.compare(time, group.time) === 0 && group.size + size <= LARGEST_REGROUPED))
      flush();
    group ??= { time, messages: [], size: 0 };
    group.messages.push(message);
    group.size += size;
  }

  function endLine(line: string): void {
    number++;
    try {
      if (isTooLong) throw new OscError('TOO_LARGE', 'it is longer than 64 Mi characters');
      readLine(line);
    } catch (error) {
      sink.fault(new OscError('BAD_FILE', `line ${number}: ${messageOf(error)}`, { cause: error }));
    }
    isTooLong = false;
  }

  return {
    push(chunk) {
      const text = decoder.decode(chunk, { stream: true });
      const lines = (afterReturn ? text.replace(/^\n/, '') : text).split(/\r\n?|\n/);
      if (text !== '') afterReturn = text.endsWith('\r');
      lines[0] = partial + lines[0];
      partial = lines.pop() as string;
      lines.forEach(endLine);
      if (partial.length > LONGEST_LINE) [partial, isTooLong] = ['', true];
    },
    end() {
      endLine(partial + decoder.decode());
      flush();
    },
  };
}

/** The parser for a file that starts with `head`. */
export function parserFor(head: Uint8Array, sink: CueSink): CueParser {
  const isBinary = head[0] <= 1 && encodingOf(head) === 'utf-8';
  return isBinary ? bundleParser(sink) : textParser(head, sink);
}
