import { throwCollected } from '../error.js';
import { checkInteger, type Rules, resolveRules } from '../options.js';
import { type PatternOptions, patternLimit, syntaxOf } from '../patterns/pattern.js';
import {
  allowing,
  DEFAULT_PATTERN_WORK,
  LONGEST_UNMETERED,
  MOST_PATTERN_WORK,
  patternTooLong,
  STEPS_A_HANDLER,
  tooMuchWork,
} from '../patterns/work.js';
import type { Message } from '../values.js';
import type { Batch, BatchSite } from '../wasm/batch/batch.js';
import { ScanFlags, Scanned, Syntax } from '../wasm/constants.js';
import type { Core } from '../wasm/core.js';
import { buildMessage, buildTimetag } from '../wasm/decode/build.js';
import { COERCION_ROOM, coerce } from '../wasm/decode/coerce.js';
import * as tape from '../wasm/decode/tape.js';
import { lentStackRoom } from '../wasm/levels/reader-block.js';
import { matchText } from '../wasm/patterns/match.js';
import type { BatchSink } from './batch-sink.js';
import type { Delivery } from './context.js';
import { DispatchState, type ScannedPacket } from './dispatch-state.js';
import type { IncomingOptions } from './options.js';
import { Reporter } from './reporter.js';
import { type Route, RouteTable } from './route-table.js';
import type { Store } from './store.js';

type Listener = (value: never, context: never) => unknown;

/** Which inner bundles a delivery goes into. */
export const enum Inner {
  All,
  /** Not those that are due later than the bundle around them. */
  Due,
}

/** What a space may deny. */
const ALLOWANCES = ScanFlags.Coerces | ScanFlags.Patterns;

/** Takes packets to a space and to their handlers. */
export class Dispatcher<Origin> implements BatchSite {
  readonly rules: Rules;
  readonly patternOptions: Required<PatternOptions>;
  readonly table: RouteTable;
  readonly reporter: Reporter<Origin>;
  readonly home: Core | undefined;
  readonly room: number;
  /** Each list is replaced to change it, since a dispatch may be going through it. */
  readonly listeners = { unmatched: [] as Route[], bundleStart: [] as Listener[], bundleEnd: [] as Listener[] };
  /** How many addresses of the space the last delivery set. */
  stored = 0;
  readonly #store: Store | undefined;
  readonly #flags: ScanFlags;
  readonly #maxWork: number;
  readonly #newContext: () => Delivery<Origin>;
  readonly #states: DispatchState<Origin>[] = [];
  #depth = 0;

  constructor(options: IncomingOptions | undefined, store: Store | undefined, newContext: () => Delivery<Origin>) {
    const takesPatterns = options?.incomingPatterns !== false;
    this.rules = resolveRules(options, true);
    this.patternOptions = { hashDigit: options?.hashDigit === true, maxPatternLength: patternLimit(options) };
    this.table = new RouteTable(syntaxOf(options), takesPatterns);
    this.reporter = new Reporter(newContext);
    this.home = store?.core;
    this.room = lentStackRoom(this.rules) + this.patternOptions.maxPatternLength * COERCION_ROOM + 256;
    this.#store = store;
    this.#flags =
      (this.rules.strict ? ScanFlags.Strict : 0) |
      (this.rules.maxDepth === 0 ? ScanFlags.WantsBundles : 0) |
      (options?.coerce === false ? 0 : ScanFlags.Coerces) |
      (takesPatterns ? ScanFlags.Patterns : 0);
    const maxWork = options?.maxPatternWork ?? DEFAULT_PATTERN_WORK;
    this.#maxWork = checkInteger('maxPatternWork', maxWork, 1, MOST_PATTERN_WORK);
    this.#newContext = newContext;
  }

  /** How packets that lie in `core` are taken in, with the handlers as they are now. */
  flagsIn(core: Core): ScanFlags {
    const store = this.#store;
    if (store === undefined) return this.#flags;
    const { unmatched, bundleStart, bundleEnd } = this.listeners;
    let flags = (this.#flags & (store.flags | ~ALLOWANCES)) | (store.flags & ~ALLOWANCES);
    if (core !== store.core) flags &= ~ScanFlags.Stores;
    if (this.table.version !== 0) flags |= ScanFlags.WantsUnknown;
    if (unmatched.length > 0) flags |= ScanFlags.WantsUnknown | ScanFlags.WantsRefused;
    return bundleStart.length + bundleEnd.length > 0 ? flags | ScanFlags.WantsBundles : flags;
  }

  /** Copies in `bytes`, whose first `size` are a packet. */
  load(bytes: Uint8Array, size: number): Core {
    return tape.loadPacket(bytes, size, this.rules, this.room + size, this.home);
  }

  /**
   * Validates and checks the packet that was just loaded. Its blobs will be views of `source`, or copies without one.
   * Returns undefined if the space has stored it and there is no more to do, which `wants` can rule out.
   */
  scan(
    core: Core,
    size: number,
    source: Uint8Array | undefined,
    origin: Origin,
    wants: ScanFlags | 0,
  ): ScannedPacket | undefined {
    const flags = this.flagsIn(core) | wants;
    let isCostly: boolean;
    if ((flags & ScanFlags.Stores) === 0) isCostly = tape.scanLoaded(core, size, this.rules);
    else {
      this.stored = (this.#store as Store).absorb(size, flags, this.table.version, this.rules.maxDepth);
      if (this.stored >= 0) return undefined;
      isCostly = this.stored === Scanned.Costly;
    }
    const record = tape.firstRecord(core, size);
    this.check(core, record, isCostly);
    const state = this.#nextState(core, record, origin);
    state.source = source;
    state.base = tape.startOf(core, record);
    return state;
  }

  /** Throws if the packet would be refused, and does nothing with it. */
  validate(bytes: Uint8Array): void {
    const core = this.load(bytes, bytes.length);
    this.check(core, tape.firstRecord(core, bytes.length), tape.scanLoaded(core, bytes.length, this.rules));
  }

  /** One of a batch's packets, which was checked. */
  packetOf(batch: Batch, index: number, origin: Origin): ScannedPacket {
    const state = this.#nextState(batch.core, batch.recordOf(index), origin);
    state.source = batch.sourceOf(index);
    state.base = batch.base;
    return state;
  }

  /** A bundle inside a packet that was checked. Its blobs will be copies. */
  partOf(core: Core, record: number, origin: Origin): ScannedPacket {
    return this.#nextState(core, record, origin);
  }

  /** Refuses a scanned packet that would pass a limit, before any of it is stored or handled. */
  check(core: Core, record: number, isCostly: boolean): void {
    if (isCostly || this.#store !== undefined) this.#checkLimits(core, record, isCostly);
  }

  /** Takes one packet all the way, and returns how many handlers it called. Blobs are views of `bytes`. */
  dispatch(bytes: Uint8Array, origin: Origin): number {
    const size = bytes.length;
    const packet = this.scan(this.load(bytes, size), size, bytes, origin, 0);
    return packet === undefined ? 0 : this.deliver(packet, Inner.All);
  }

  /** Stores the packet and calls its handlers, and returns how many. */
  deliver(packet: ScannedPacket, inner: Inner): number {
    const state = packet as DispatchState<Origin>;
    const { core, record } = packet;
    const mark = tape.reserveTape(core, record);
    this.#depth++;
    try {
      if (tape.isBundle(core, record)) this.#deliverBundle(state, core, record, inner);
      else this.#deliverMessage(state, core, record);
    } finally {
      core.release(mark);
      this.#depth--;
      state.forget();
    }
    this.stored = state.stored;
    if (state.errors) throwCollected(state.errors);
    return state.called;
  }

  /** Delivers the next packets of a batch before `end`, as long as they are messages that need no check. */
  deliverMessages(batch: Batch, end: number, sink: BatchSink): number {
    const { core } = batch;
    const store = this.#store;
    const state = this.#nextState(core, 0, undefined);
    state.base = batch.base;
    this.#depth++;
    try {
      for (
        let index = batch.reached;
        index < end && sink.isOpen && !sink.wantsEveryPacket && !sink.isAwaitingBundles;
        index++
      ) {
        const record = batch.recordOf(index);
        if (tape.isBundle(core, record) || batch.isCostly(index) || store?.surelyFits(core, record) === false) break;
        const source = batch.sourceOf(index);
        const origin = sink.originAt(index) as Origin;
        // Storing an object costs more than comparing it.
        if (source !== state.source) state.source = source;
        if (origin !== state.origin) state.origin = origin;
        batch.reached = index + 1;
        this.#deliverMessage(state, core, record);
      }
    } finally {
      this.#depth--;
      state.forget();
    }
    return state.called;
  }

  #nextState(core: Core, record: number, origin: Origin | undefined): DispatchState<Origin> {
    const state = this.#depth < this.#states.length ? this.#states[this.#depth] : this.#addState();
    state.core = core;
    state.origin = origin;
    state.record = record;
    state.bundle = 0;
    state.called = 0;
    state.stored = 0;
    state.errors = undefined;
    return state;
  }

  #addState(): DispatchState<Origin> {
    this.#states.push(new DispatchState(this.rules, this.#newContext(), this.reporter));
    return this.#states[this.#depth];
  }

  #checkLimits(core: Core, first: number, isCostly: boolean): void {
    const work = allowing(this.#maxWork);
    const limit = this.patternOptions.maxPatternLength;
    const end = isCostly ? tape.nextRecord(core, first) : first;
    for (let record = first; record < end && work.left >= 0; record = tape.following(core, record)) {
      if (!tape.isMessage(core, record)) continue;
      const length = tape.addressLength(core, record);
      const isWild =
        (this.#flags & ScanFlags.Patterns) !== 0 && tape.isPattern(core, record, length, syntaxOf(this.patternOptions));
      if (isWild && length > limit)
        throw patternTooLong(length, limit, tape.startOf(core, record) - tape.startOf(core, first));
      if (!isWild && length <= LONGEST_UNMETERED) continue;
      const handlers = this.table.count(core, record, work);
      work.left -= handlers * STEPS_A_HANDLER;
    }
    if (work.left >= 0) this.#store?.check(core, first, isCostly, this.flagsIn(core), work);
    if (work.left < 0) throw tooMuchWork(this.#maxWork);
  }

  #deliverBundle(state: DispatchState<Origin>, core: Core, record: number, inner: Inner): void {
    const outer = state.bundle;
    if (outer === 0 || tape.isLater(core, record)) state.bundle = record;
    if (this.listeners.bundleStart.length > 0) this.#announce(state, core, record, this.listeners.bundleStart);
    const end = tape.nextRecord(core, record);
    for (let element = tape.firstChild(record); element < end; element = tape.nextRecord(core, element)) {
      if (this.#store !== undefined) element = this.#storeUnseen(state, core, element, end);
      if (element === end) break;
      if (tape.isMessage(core, element)) this.#deliverMessage(state, core, element);
      else if (inner === Inner.All || !tape.isLater(core, element)) this.#deliverBundle(state, core, element, inner);
    }
    if (this.listeners.bundleEnd.length > 0) this.#announce(state, core, record, this.listeners.bundleEnd);
    state.bundle = outer;
  }

  /** Lets the space take all that it can from `first` on. Returns the next bundle or message that is left, or `end`. */
  #storeUnseen(state: DispatchState<Origin>, core: Core, first: number, end: number): number {
    if (tape.isMessage(core, first) && this.table.find(core, first).length > 0) return first;
    for (let element = first; ; ) {
      const flags = this.flagsIn(core);
      if ((flags & ScanFlags.Stores) !== 0)
        element = tape.storeUnseen(core, element, end, flags, this.table.version, state);
      if (element === end || !tape.isStretch(core, element)) return element;
      if (tape.sizeOf(core, element) === 0) {
        element = tape.nextRecord(core, element);
        continue;
      }
      // A handler has changed what is wanted since the scan.
      const message = tape.takeFromStretch(core, element, this.rules);
      const mark = tape.reserveTape(core, message);
      this.#deliverMessage(state, core, message);
      core.release(mark);
    }
  }

  #announce(state: DispatchState<Origin>, core: Core, record: number, listeners: Listener[]): void {
    for (const listener of listeners) {
      const timetag = buildTimetag(tape.secondsOf(core, record), tape.fractionOf(core, record));
      state.call(listener, timetag, state.fill(this.#newContext(), undefined, undefined));
    }
  }

  #deliverMessage(state: DispatchState<Origin>, core: Core, record: number): void {
    const routes = this.table.find(core, record);
    // Most messages have one handler, which takes them as they are. This way is short enough for V8 to inline whole.
    if (routes.length === 1 && this.#store === undefined) {
      const route = routes[0];
      if (route.isPlain && (route.types === undefined || route.types === tape.signatureOf(core, record).types)) {
        if (route.wantsReader) this.#callWithReader(state, core, record, route);
        else {
          const message = buildMessage(core, record, state.source, state.base);
          state.call(route.handler, message, state.fill(this.#newContext(), route, message));
        }
        state.called++;
        return;
      }
    }
    this.#deliverToAll(state, core, record, routes);
  }

  #deliverToAll(state: DispatchState<Origin>, core: Core, record: number, routes: Route[]): void {
    const isStored = this.#store !== undefined && this.#storeMessage(this.#store, state, core, record, routes);
    if (this.#runRoutes(state, core, record, routes) || isStored) return;
    if (this.listeners.unmatched.length > 0) this.#runRoutes(state, core, record, this.listeners.unmatched);
  }

  #storeMessage(store: Store, state: DispatchState<Origin>, core: Core, record: number, routes: Route[]): boolean {
    const routesVersion = routes.length === 0 ? this.table.version : undefined;
    const count = store.store(core, record, this.flagsIn(core), routesVersion, state);
    state.stored += count;
    return count > 0;
  }

  /** Whether a handler with a pattern took the message, or any handler stopped it. */
  #runRoutes(state: DispatchState<Origin>, core: Core, record: number, routes: Route[]): boolean {
    const mark = core.mark();
    let isTaken = false;
    // The handlers that take a message as it was sent share one object.
    let asSent: Message | undefined;
    // A handler added meanwhile starts with the next message.
    for (let index = 0, count = routes.length; index < count; index++) {
      const route = routes[index];
      const adapted = route.isActive ? this.#adapt(core, record, route) : 0;
      if (adapted === 0) continue;
      let context: Delivery<Origin>;
      if (route.wantsReader) {
        context = this.#callWithReader(state, core, adapted, route);
      } else {
        if (adapted === record) asSent ??= buildMessage(core, record, state.source, state.base);
        const message = adapted === record ? asSent : buildMessage(core, adapted, undefined, 0);
        context = state.fill(this.#newContext(), route, message);
        state.call(route.handler, message, context);
      }
      core.release(mark);
      state.called++;
      if (context.stopped) return true;
      if (route.pattern !== undefined) isTaken = true;
    }
    return isTaken;
  }

  /** The record of the message in the types that the route wants, or 0 if it cannot have them. */
  #adapt(core: Core, record: number, route: Route): number {
    const { types, typePattern } = route;
    if (types === undefined && typePattern === undefined) return record;
    const found = tape.signatureOf(core, record).types;
    if (types === found) return record;
    if (types === undefined) return matchText(typePattern as Uint8Array, Syntax.Types, found) ? record : 0;
    const mayCoerce = (this.#flags & ScanFlags.Coerces) !== 0 && types.length === found.length;
    return mayCoerce ? coerce(core, record, types, this.rules.maxDepth) : 0;
  }

  #callWithReader(state: DispatchState<Origin>, core: Core, record: number, route: Route): Delivery<Origin> {
    const { reader } = state;
    const context = state.fill(state.context, route, state);
    const mark = core.mark();
    state.lent = record;
    reader.attach(core, record);
    state.call(route.handler, reader, context);
    reader.detach();
    core.release(mark);
    return context;
  }
}
