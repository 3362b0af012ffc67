// Text that is hex: one packet, a packet on each line, or the dumps of `tcpdump -X` and `tshark -x`.
import { decode } from '../codec/decode.js';
import { guessLink } from './capture/links.js';
import { Network } from './capture/network.js';
import { framingOf, PacketStream } from './capture/packet-stream.js';
import { badFile, type CueSink, type CueTime } from './cue.js';
import { readLoneBytes } from './lone-bytes.js';
import { isOsc } from './osc-bytes.js';
import { isDump, parseHex } from './parse-hex.js';
import type { LineReader } from './text-lines.js';
import { parseClock, parseDate, TimeOfDay, timeFromNumber } from './times.js';

const MOST_CHARACTERS = 80 << 20;
const DUMP_ROW = /^\s*(?:\*\s*$|(?:0x)?[\da-f]{4,16}(?::?\s+(?:[\da-f]{2}){1,2}(?:\s|$)|\s*$))/i;
/** What tshark prints above bytes that it has put together from frames which it has already shown. */
const DERIVED = /^(?!Frame |Packet )\S.* \(\d+ bytes?\):$/;
const TIME_FIELD = /^(\d+\.\d+)(?:[\s,;]+|$)/;

/** Lines of hex that are parsed together. An error in them has the number of its own line. */
class Block {
  readonly #lines: string[] = [];
  readonly #firstLine: number;
  #size = 0;

  constructor(firstLine: number) {
    this.#firstLine = firstLine;
  }

  add(line: string): void {
    this.#size += line.length + 8;
    if (this.#size <= MOST_CHARACTERS) this.#lines.push(line);
  }

  read(sink: CueSink, take: (bytes: Uint8Array) => void): void {
    try {
      if (this.#size > MOST_CHARACTERS) throw badFile(`line ${this.#firstLine}: there is too much hex for one packet`);
      take(parseHex(this.#lines.join('\n'), this.#firstLine));
    } catch (error) {
      sink.fault(badFile((error as Error).message));
    }
  }
}

function onePacketReader(sink: CueSink): LineReader {
  const block = new Block(1);
  return {
    line: (text) => block.add(text.startsWith('#') ? '' : text),
    end: () => block.read(sink, (bytes) => readLoneBytes(bytes, sink)),
  };
}

/** Reads payloads as `tshark -T fields` prints them, each perhaps after its time. */
function packetLinesReader(sink: CueSink): LineReader {
  let time: CueTime | undefined;
  const emit = (bytes: Uint8Array): void => sink.cue({ time, bytes });
  const stream = new PacketStream(emit, sink);
  return {
    line(text) {
      const [field = '', seconds] = TIME_FIELD.exec(text) ?? [];
      const hex = text.startsWith('#') ? '' : text.slice(field.length).trim();
      if (hex === '') return;
      if (/[^\s\da-fx\\:,"']/i.test(hex)) throw badFile('it is not hex');
      const bytes = parseHex(hex);
      time = seconds === undefined ? undefined : timeFromNumber(Number(seconds));
      if (stream.isBetweenFrames && isOsc(bytes) && bytes.length % 4 === 0) emit(bytes);
      else if (!stream.isBetweenFrames || framingOf(bytes) || (bytes.length === 4 && bytes[0] === 0))
        stream.push(bytes);
      else if (isOsc(bytes)) emit(bytes);
      else sink.skip('not OSC');
    },
    end: () => stream.end(),
  };
}

function dumpsReader(sink: CueSink): LineReader {
  const network = new Network(sink);
  const clock = new TimeOfDay();
  let block: { hex: Block; time: CueTime | undefined } | undefined;
  let time: CueTime | undefined;
  let isDerived = false;
  let count = 0;

  /** The time in the line that tcpdump, or tshark with -P, prints above a frame. */
  function timeIn(line: string): CueTime | undefined {
    const [first, second = ''] = line.trim().split(/\s+/, 2);
    const ofDay = parseClock(first);
    if (ofDay !== undefined) return clock.elapsed(ofDay);
    const seconds = /^\d+$/.test(first) ? second : first;
    return /^\d+\.\d+$/.test(seconds) ? timeFromNumber(Number(seconds)) : parseDate(`${first} ${second}`);
  }

  function endBlock(isLast: boolean): void {
    const { hex, time: at } = block ?? {};
    block = undefined;
    hex?.read(sink, (bytes) => {
      const link = isOsc(bytes) ? undefined : guessLink(bytes);
      if (link !== undefined) network.take(link, bytes, at);
      else if (isLast && count === 1) readLoneBytes(bytes, sink);
      else if (isOsc(bytes)) sink.cue({ time: at, bytes });
      else sink.skip('not OSC');
    });
  }

  return {
    line(text, number) {
      if (!DUMP_ROW.test(text)) {
        if (text.trim() === '') return block?.hex.add('');
        isDerived = DERIVED.test(text);
        time = timeIn(text) ?? time;
        return block?.hex.add('');
      }
      if (isDump(text)) {
        endBlock(false);
        if (!isDerived) block = { hex: new Block(number), time };
        isDerived = false;
        count++;
      }
      block?.hex.add(text);
    },
    end() {
      endBlock(true);
      network.end();
    },
  };
}

function hexOrNothing(text: string): Uint8Array {
  try {
    return parseHex(text);
  } catch {
    return new Uint8Array(0);
  }
}

/** A packet that is wrapped over several lines can have lines that look like packets, so the whole is tried first. */
function hasPacketOnEachLine(sample: string[]): boolean {
  if (sample.some((line) => TIME_FIELD.test(line))) return true;
  const whole = hexOrNothing(sample.join('\n'));
  try {
    decode(whole, { strict: true });
    return false;
  } catch {
    const lines = sample.map(hexOrNothing).filter(({ length }) => length > 0);
    const packets = lines.filter((bytes) => bytes[0] !== 0x2c && bytes[0] !== 0 && isOsc(bytes));
    return (
      packets.length > 1 ||
      (lines.length > 1 && packets.some(({ length }) => length > 4) && !isOsc(whole) && !framingOf(whole))
    );
  }
}

export function hasDumps(sample: string[]): boolean {
  return sample.some((line) => DUMP_ROW.test(line) && isDump(line));
}

export function hexReader(sample: string[], sink: CueSink): LineReader {
  if (hasDumps(sample)) return dumpsReader(sink);
  return hasPacketOnEachLine(sample) ? packetLinesReader(sink) : onePacketReader(sink);
}
