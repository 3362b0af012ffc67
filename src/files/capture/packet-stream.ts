// Finds OSC in a stream that may be some other protocol, may be joined in the middle, and may have gaps.
import { Deframer } from '../../framing/deframer.js';
import type { Framing } from '../../framing/frame.js';
import { SLIP_END, startsPacket } from '../../framing/wrong-framing.js';
import { DEFAULT_RULES } from '../../options.js';
import type { CueParser, CueSink } from '../cue.js';
import { isOsc, mayStartPacket } from '../osc-bytes.js';
import { wordAt } from './links.js';

/** A size, and enough of a packet to judge it by. */
const ENOUGH_TO_JUDGE = 9;
const MOST_TRIES = 16;

function startsSized(bytes: Uint8Array, at: number): boolean {
  const size = wordAt(bytes, at);
  if (size < 4 || size > DEFAULT_RULES.maxPacketSize || size % 4 !== 0) return false;
  return mayStartPacket(bytes, at + 4) || (at === 0 && isOsc(bytes.subarray(4, 4 + size)));
}

/** Whether the bytes from `at` up to the next END are one packet. */
function startsSlipped(bytes: Uint8Array, at: number): boolean {
  let isPacket = false;
  const onPacket = (packet: Uint8Array): void => {
    isPacket = isOsc(packet);
  };
  const end = bytes.indexOf(SLIP_END, at);
  if (end > at) new Deframer({ framing: 'slip', onPacket, onError() {} }).push(bytes.subarray(at, end + 1));
  return isPacket;
}

/** The framing of a stream that starts with these bytes, if they start a frame. */
export function framingOf(bytes: Uint8Array): Framing | undefined {
  if (startsSized(bytes, 0)) return 'length';
  const start = bytes.findIndex((byte) => byte !== SLIP_END);
  if (start > 0) return mayStartPacket(bytes, start) || startsSlipped(bytes, start) ? 'slip' : undefined;
  return bytes[0] !== 0 && mayStartPacket(bytes, 0) && startsSlipped(bytes, 0) ? 'slip' : undefined;
}

/** The first place after the start at which a whole frame of OSC lies. */
function findFrame(bytes: Uint8Array): [number, Framing] | undefined {
  for (let at = 1, tries = 0; at < bytes.length && tries < MOST_TRIES; at++) {
    if (!startsPacket(bytes[at])) continue;
    if (bytes[at - 1] === SLIP_END) {
      tries++;
      if (startsSlipped(bytes, at)) return [at, 'slip'];
    } else if (at > 4 && startsSized(bytes, at - 4)) {
      tries++;
      const end = at + wordAt(bytes, at - 4);
      if (end <= bytes.length && isOsc(bytes.subarray(at, end))) return [at - 4, 'length'];
    }
  }
  return undefined;
}

export class PacketStream implements CueParser {
  /** Roughly how many bytes wait for the end of their frame. */
  held = 0;
  readonly #emit: (packet: Uint8Array) => void;
  readonly #sink: CueSink;
  #deframer: Deframer | undefined;
  /** Too few bytes to judge by, as when a size is sent apart from its packet. */
  #few: Uint8Array | undefined;
  #hasOsc = false;
  #isAstray = false;

  constructor(emit: (packet: Uint8Array) => void, sink: CueSink) {
    this.#emit = emit;
    this.#sink = sink;
  }

  get isBetweenFrames(): boolean {
    return this.held === 0 && !this.#few;
  }

  push(chunk: Uint8Array): void {
    const bytes = this.#deframer ? chunk : this.#seek(chunk);
    const deframer = this.#deframer;
    if (!bytes || !deframer) return;
    this.held += bytes.length;
    deframer.push(bytes);
    const lastEnd = deframer.framing === 'slip' ? bytes.lastIndexOf(SLIP_END) : -1;
    if (lastEnd >= 0) this.held = bytes.length - lastEnd - 1;
    if (this.#isAstray || deframer.isLost) this.#forget();
  }

  /** Bytes are missing here. */
  skipGap(): void {
    if (this.#hasOsc) this.#sink.skip('missing a part');
    this.#forget();
  }

  end(): void {
    if (!this.isBetweenFrames) this.#sink.skip(this.#deframer ? 'missing a part' : 'not OSC');
    this.#forget();
  }

  #forget(): void {
    this.#deframer = undefined;
    this.#few = undefined;
    this.#isAstray = false;
    this.held = 0;
  }

  /** Returns the bytes from the first frame on, once the framing is known. */
  #seek(chunk: Uint8Array): Uint8Array | undefined {
    const bytes = this.#few ? Buffer.concat([this.#few, chunk]) : chunk;
    // Some senders put no END before their first packet.
    const opensSlip = bytes[0] !== 0 && mayStartPacket(bytes, 0) && bytes.includes(0) && !this.#hasOsc;
    const known = framingOf(bytes) ?? (opensSlip && !findFrame(bytes) ? 'slip' : undefined);
    this.#few = !known && bytes.length < ENOUGH_TO_JUDGE ? new Uint8Array(bytes) : undefined;
    if (this.#few) return undefined;
    const [start = 0, framing] = known ? [0, known] : (findFrame(bytes) ?? []);
    if (!framing) return void this.#sink.skip('not OSC');
    if (start > 0 && !this.#hasOsc) this.#sink.skip('missing a part');
    const onPacket = (packet: Uint8Array): void => {
      if (framing === 'length') this.held -= 4 + packet.length;
      this.#emitIfOsc(packet);
    };
    const onError = (): void => {
      this.#isAstray = true;
      this.#sink.skip('not OSC');
    };
    this.#deframer = new Deframer({ framing, onPacket, onError });
    return bytes.subarray(start);
  }

  #emitIfOsc(packet: Uint8Array): void {
    const isPacket = isOsc(packet);
    // One bad packet in a stream of good ones leaves its framing as it is.
    this.#isAstray = !isPacket && !this.#hasOsc;
    this.#hasOsc ||= isPacket;
    if (isPacket) this.#emit(packet);
    else this.#sink.skip('not OSC');
  }
}
