// Sends the program's values at a steady pace, and again until the mixer is seen to hold the last one.
import { OscError } from '../error.js';
import { show } from '../text.js';
import type { Setting } from './layout.js';

const PACE_MS = 20;
const RETRY_MS = 120;
const MOST_A_TICK = 16;
/** For this long after a value was replaced, it may still come back as an echo. */
const ECHO_MS = 1000;
/** A mixer that keeps answering with something else has its reasons. */
const MOST_DENIALS = 8;
/** So many tries take longer than it takes to find the whole mixer silent. */
const MOST_TRIES = 20;
/** A set is overdue about `RETRY_MS` after its answer was due. That is counted in ticks, so that a busy program does not blame the mixer. */
const OVERDUE_TICKS = 6;

/** What writes need of whoever keeps the mixer in step. */
export interface WriteOwner {
  /** Sends the value, if there is one, and then asks for it. Returns false if the link is down. */
  send(address: string, value: Setting | undefined): boolean;
  read(address: string): void;
  /** What the mixer was last heard to hold. */
  known(address: string): Setting | undefined;
  /** How far from a value the mixer's own step for it may lie. */
  tolerance(address: string): number;
  held(address: string): void;
  failed(address: string, error: OscError): void;
}

interface Write {
  value: Setting;
  state: 'unsent' | 'sent' | 'held';
  /** Sets are numbered. These are the numbers of `value`, of the last one that left, and of the last that the mixer held. */
  number: number;
  sentNumber: number;
  seenNumber: number;
  /** The last value that left, and whether the mixer has been seen to hold it. */
  sent: Setting | undefined;
  isSeen: boolean;
  sentAt: number;
  /** For how long values have left without the mixer confirming one or changing its own. A new set does not restart it. */
  waitedTicks: number;
  tries: number;
  denials: number;
  /** What the mixer answers if the value did not reach it. */
  before: Setting | undefined;
  /** The values that were sent before that, and when each was replaced. */
  readonly earlier: Map<Setting, number>;
  /** Somebody else has changed the address, which sending again would undo. */
  isContested: boolean;
  /** Something was ignored that may have been another's change. */
  needsReading: boolean;
}

function distance(first: Setting | undefined, second: Setting): number {
  if (typeof first === 'number' && typeof second === 'number') return Math.abs(first - second);
  return first === second ? 0 : Infinity;
}

/** How near a value is to an echo of an earlier set, or to the state that the write is changing. */
function distanceFromOutdated({ earlier, before, state }: Write, heard: Setting): number {
  return Math.min(...[...earlier.keys(), state === 'held' ? undefined : before].map((value) => distance(value, heard)));
}

/** Counts an answer with another value against a write. Returns whether the write still stands. */
function withstand(write: Write, isOutdated: boolean): boolean {
  if (write.state !== 'sent') return write.state === 'unsent' || isOutdated;
  if (!isOutdated && write.before !== undefined) write.isContested = true;
  return ++write.denials <= MOST_DENIALS;
}

export class Writes {
  readonly #writes = new Map<string, Write>();
  readonly #owner: WriteOwner;
  #budget = MOST_A_TICK;
  #setCount = 0;

  constructor(owner: WriteOwner) {
    this.#owner = owner;
  }

  /** The addresses whose value the mixer is not yet seen to hold. */
  get unconfirmed(): string[] {
    return [...this.#writes].flatMap(([address, { state }]) => (state === 'held' ? [] : address));
  }

  /** Whether some address's last value has never left, or the mixer has had time to take it and has not. */
  seemLost(roundTripMs: number): boolean {
    const overdue = OVERDUE_TICKS + Math.floor(roundTripMs / PACE_MS);
    return [...this.#writes.values()].some(
      ({ number, sentNumber, waitedTicks }) => sentNumber < number || waitedTicks >= overdue,
    );
  }

  lastNumber(address: string): number {
    return this.#writes.get(address)?.number ?? 0;
  }

  /** Whether the mixer has yet to be seen to hold the set with this number, or a later one. */
  isUnconfirmed(address: string, number: number): boolean {
    const write = this.#writes.get(address);
    return write !== undefined && write.state !== 'held' && write.seenNumber < number;
  }

  set(address: string, value: Setting): void {
    const last = this.#writes.get(address) ?? {
      sentNumber: 0,
      seenNumber: 0,
      sent: undefined,
      isSeen: true,
      sentAt: -Infinity,
      waitedTicks: 0,
      before: this.#owner.known(address),
      earlier: new Map(),
      needsReading: false,
    };
    const write: Write = {
      ...last,
      value,
      number: ++this.#setCount,
      state: 'unsent',
      tries: 0,
      denials: 0,
      isContested: false,
    };
    this.#writes.set(address, write);
    this.#advance(address, write, performance.now());
  }

  /**
   * Confirms, keeps or ends an address's write by a value that came from the mixer. Returns whether that value
   * is news, and not an echo or a state that we are changing.
   */
  reconcile(address: string, heard: Setting): boolean {
    const write = this.#writes.get(address);
    if (!write) return true;
    // On a slow link, the mixer follows a fade without ever being seen to hold the latest value.
    if (heard !== this.#owner.known(address)) write.waitedTicks = 0;
    // The first answer may be to a read that left before the set, so only the very value confirms that.
    if (heard !== write.sent) write.before ??= heard;
    const tolerance = this.#owner.tolerance(address);
    const [fromSent, fromOutdated] = [distance(write.sent, heard), distanceFromOutdated(write, heard)];
    if (fromSent <= Math.min(tolerance, fromOutdated)) return this.#confirm(address, write, heard);
    write.needsReading = true;
    if (withstand(write, fromOutdated <= tolerance)) return false;
    // A change of under half a step leaves the mixer as it was.
    if (fromSent <= tolerance) return this.#confirm(address, write, heard);
    const why = `the mixer holds ${show(heard)} at ${address}, not ${show(write.value)}`;
    if (write.state === 'held') this.#writes.delete(address);
    else this.#fail(address, new OscError('REFUSED', why));
    return true;
  }

  tick(now: number): void {
    this.#budget = MOST_A_TICK;
    // The longest-waiting first, so that a busy fader starves no other.
    for (const [address, write] of [...this.#writes].sort(
      ([, first], [, second]) => Math.sign(first.sentAt - second.sentAt) || 0,
    )) {
      for (const [value, replacedAt] of write.earlier) if (now - replacedAt > ECHO_MS) write.earlier.delete(value);
      if (!write.isSeen) write.waitedTicks++;
      this.#advance(address, write, now);
      if (write.state !== 'held' || write.earlier.size > 0) continue;
      this.#writes.delete(address);
      if (write.needsReading) this.#owner.read(address);
    }
  }

  /** Sends what still waits for its turn. */
  hurry(): void {
    for (const [address, write] of this.#writes)
      if (write.state === 'unsent') this.#send(address, write, performance.now());
  }

  /** From now on nothing is taken for an echo of what the mixer has been seen to hold. */
  forgetHeld(): void {
    for (const [address, { state }] of this.#writes) if (state === 'held') this.#writes.delete(address);
  }

  clear(): void {
    this.#writes.clear();
  }

  /** Returns whether the mixer rounded the value. */
  #confirm(address: string, write: Write, heard: Setting): boolean {
    write.isSeen = true;
    write.waitedTicks = 0;
    write.seenNumber = write.sentNumber;
    write.before = heard;
    if (write.state === 'sent') {
      write.state = 'held';
      this.#owner.held(address);
    }
    return write.state === 'held' && heard !== write.value;
  }

  #fail(address: string, error: OscError): void {
    this.#writes.delete(address);
    this.#owner.failed(address, error);
  }

  #advance(address: string, write: Write, now: number): void {
    if (write.state === 'held' || this.#budget === 0) return;
    // A value that comes round again waits for the answer to the one between, or its own could not be told from an echo.
    const mayGoSoon = write.state === 'unsent' && (write.isSeen || !write.earlier.has(write.value));
    if (now - write.sentAt < (mayGoSoon ? PACE_MS : RETRY_MS)) return;
    this.#budget--;
    const why = `the mixer was not seen to take ${address}; does it have that address?`;
    if (write.tries < MOST_TRIES) this.#send(address, write, now);
    else this.#fail(address, new OscError('TIMEOUT', why));
  }

  #send(address: string, write: Write, now: number): void {
    if (write.sent !== undefined) write.earlier.set(write.sent, now);
    write.earlier.delete(write.value);
    Object.assign(write, { state: 'sent', sent: write.value, isSeen: false, sentAt: now, tries: write.tries + 1 });
    if (this.#owner.send(address, write.isContested ? undefined : write.value)) write.sentNumber = write.number;
  }
}
