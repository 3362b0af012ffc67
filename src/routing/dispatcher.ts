import { Reader } from '../codec/reader.js';
import { throwCollected } from '../error.js';
import { type DecodeOptions, type Rules, resolveRules } from '../options.js';
import type { Message } from '../values.js';
import { buildMessage, buildTimetag } from '../wasm/build.js';
import { COERCION_ROOM, coerce } from '../wasm/coerce.js';
import { Syntax } from '../wasm/constants.js';
import { alignedEnd, type Core } from '../wasm/core.js';
import { matchText } from '../wasm/patterns.js';
import {
  firstChild,
  firstRecord,
  fractionOf,
  headerOf,
  isBundle,
  isLater,
  nextRecord,
  reserveTape,
  scan,
  secondsOf,
  signatureOf,
} from '../wasm/tape.js';
import { stackSize } from '../wasm/writer-block.js';
import type { Delivery } from './context.js';
import { type PatternOptions, patternLimit, syntaxOf } from './pattern.js';
import { type Route, RouteTable } from './route-table.js';

/** How a {@link Router} reads packets and patterns. */
export interface RouterOptions extends DecodeOptions, PatternOptions {
  /** Convert arguments to a handler's `types`, as liblo does. Default true. */
  coerce?: boolean;
}

type Listener = (value: never, context: never) => unknown;

/** The state of one dispatch. Handlers can dispatch, so there is one for each depth. */
class Frame<Origin> {
  readonly reader: Reader;
  readonly context: Delivery<Origin>;
  core: Core | undefined = undefined;
  /** The message that a Reader handler has. */
  record = 0;
  source: Uint8Array | undefined = undefined;
  base = 0;
  origin: Origin | undefined = undefined;
  /** The record of the bundle that says when messages are due, or 0. */
  bundle = 0;
  skipsLater = false;
  /** The current message as an object, once a handler has needed that. */
  message: Message | undefined = undefined;
  called = 0;
  errors: unknown[] | undefined = undefined;

  constructor(rules: Rules, context: Delivery<Origin>) {
    this.reader = new Reader(rules);
    this.context = context;
  }

  get address(): string {
    return this.core ? headerOf(this.core, this.record).address : '';
  }
}

/** Takes a scanned packet to its handlers. */
export class Dispatcher<Origin> {
  readonly rules: Rules;
  readonly patternOptions: Required<PatternOptions>;
  readonly table: RouteTable;
  /** Each list is replaced to change it, since a dispatch may be going through it. */
  readonly listeners = {
    unmatched: [] as Route[],
    bundleStart: [] as Listener[],
    bundleEnd: [] as Listener[],
    error: [] as Listener[],
  };
  /** Where errors go that no error handler takes. Without it, they are thrown. */
  fallback: ((error: unknown) => void) | undefined = undefined;
  errorCount = 0;
  readonly #coerces: boolean;
  readonly #stackSize: number;
  readonly #room: number;
  readonly #newContext: () => Delivery<Origin>;
  readonly #frames: Frame<Origin>[] = [];
  #depth = 0;
  #isReporting = false;

  constructor(options: RouterOptions | undefined, newContext: () => Delivery<Origin>) {
    this.rules = resolveRules(options);
    this.patternOptions = { hashDigit: options?.hashDigit === true, maxPatternLength: patternLimit(options) };
    this.table = new RouteTable(syntaxOf(options));
    this.#coerces = options?.coerce !== false;
    this.#stackSize = alignedEnd(stackSize(this.rules.maxDepth));
    this.#room = this.#stackSize + this.patternOptions.maxPatternLength * COERCION_ROOM + 256;
    this.#newContext = newContext;
  }

  /** Validates the first `size` of `bytes`, for `deliver`. */
  scan(bytes: Uint8Array, size: number): Core {
    const core = scan(bytes, size, this.rules, this.#room + size);
    const limit = this.patternOptions.maxPatternLength;
    if (size > limit) core.wasm.checkPatternLengths(firstRecord(core, size) * 4, limit, syntaxOf(this.patternOptions));
    return core;
  }

  /**
   * Calls the handlers for the packet that was just scanned, and returns how many. Blobs are views
   * of `source`, or copies without one. `skipsLater` leaves out inner bundles that are due later.
   */
  deliver(core: Core, size: number, source: Uint8Array | undefined, origin: Origin, skipsLater: boolean): number {
    const record = firstRecord(core, size);
    const base = core.top;
    if (this.#depth === this.#frames.length) this.#frames.push(new Frame(this.rules, this.#newContext()));
    const frame = this.#frames[this.#depth++];
    frame.core = core;
    frame.source = source;
    frame.base = base;
    frame.origin = origin;
    frame.bundle = 0;
    frame.skipsLater = skipsLater;
    frame.called = 0;
    frame.errors = undefined;
    reserveTape(core, record);
    try {
      if (isBundle(core, record)) this.#deliverBundle(frame, core, record);
      else this.#deliverMessage(frame, core, record);
    } finally {
      core.top = base;
      this.#depth--;
      frame.core = undefined;
      frame.source = undefined;
      frame.message = undefined;
    }
    if (frame.errors) throwCollected(frame.errors);
    return frame.called;
  }

  /** Gives an error to the error handlers. Returns what is left for the caller to throw. */
  report(error: unknown, origin: Origin | undefined): unknown[] {
    // An error handler that causes an error, as by a failed reply, must not be called again for it.
    const handlers = this.#isReporting ? [] : this.listeners.error;
    this.errorCount++;
    const left = handlers.length === 0 ? [error] : [];
    for (const handler of handlers) {
      const context = this.#newContext();
      context.origin = origin;
      this.#isReporting = true;
      try {
        const result = handler(error as never, context as never);
        if (result instanceof Promise && this.fallback) result.catch(this.fallback);
      } catch (thrown) {
        left.push(thrown);
      }
      this.#isReporting = false;
    }
    if (!this.fallback) return left;
    left.forEach(this.fallback);
    return [];
  }

  #deliverBundle(frame: Frame<Origin>, core: Core, record: number): void {
    const outer = frame.bundle;
    if (outer === 0 || isLater(core, record)) frame.bundle = record;
    if (this.listeners.bundleStart.length > 0) this.#announce(frame, core, record, this.listeners.bundleStart);
    const end = nextRecord(core, record);
    for (let element = firstChild(record); element < end; element = nextRecord(core, element)) {
      if (!isBundle(core, element)) this.#deliverMessage(frame, core, element);
      else if (!(frame.skipsLater && isLater(core, element))) this.#deliverBundle(frame, core, element);
    }
    if (this.listeners.bundleEnd.length > 0) this.#announce(frame, core, record, this.listeners.bundleEnd);
    frame.bundle = outer;
  }

  #announce(frame: Frame<Origin>, core: Core, record: number, listeners: Listener[]): void {
    for (const listener of listeners) {
      const timetag = buildTimetag(secondsOf(core, record), fractionOf(core, record));
      this.#call(frame, listener, timetag, this.#fill(this.#newContext(), frame, core, undefined, undefined));
    }
  }

  #deliverMessage(frame: Frame<Origin>, core: Core, record: number): void {
    frame.message = undefined;
    if (this.#runRoutes(frame, core, record, this.table.find(core, record))) return;
    if (this.listeners.unmatched.length > 0) this.#runRoutes(frame, core, record, this.listeners.unmatched);
  }

  /** Whether a handler with a pattern took the message, or any handler stopped it. */
  #runRoutes(frame: Frame<Origin>, core: Core, record: number, routes: Route[]): boolean {
    const { top } = core;
    let isTaken = false;
    // A handler added meanwhile starts with the next message.
    for (let index = 0, count = routes.length; index < count; index++) {
      const route = routes[index];
      const adapted = route.isActive ? this.#adapt(core, record, route) : 0;
      if (adapted === 0) continue;
      const context = route.wantsReader
        ? this.#callWithReader(frame, core, adapted, route)
        : this.#callWithMessage(frame, core, adapted, route, adapted === record);
      core.top = top;
      frame.called++;
      if (context.stopped) return true;
      if (route.pattern !== undefined) isTaken = true;
    }
    return isTaken;
  }

  /** The record of the message in the types that the route wants, or 0 if it cannot have them. */
  #adapt(core: Core, record: number, route: Route): number {
    const { types, typePattern } = route;
    if (types === undefined && typePattern === undefined) return record;
    const found = signatureOf(core, record).types;
    if (types === found) return record;
    if (types === undefined) return matchText(typePattern as Uint8Array, Syntax.Types, found) ? record : 0;
    return this.#coerces && types.length === found.length ? coerce(core, record, types, this.rules.maxDepth) : 0;
  }

  #callWithMessage(
    frame: Frame<Origin>,
    core: Core,
    record: number,
    route: Route,
    isAsSent: boolean,
  ): Delivery<Origin> {
    let message: Message;
    if (isAsSent) message = frame.message ??= buildMessage(core, record, frame.source, frame.base);
    else message = buildMessage(core, record, undefined, 0);
    const context = this.#fill(this.#newContext(), frame, core, route, message);
    this.#call(frame, route.handler, message, context);
    return context;
  }

  #callWithReader(frame: Frame<Origin>, core: Core, record: number, route: Route): Delivery<Origin> {
    const { reader } = frame;
    const context = this.#fill(frame.context, frame, core, route, frame);
    frame.record = record;
    reader.attach(core, core.top, record);
    core.top += this.#stackSize;
    this.#call(frame, route.handler, reader, context);
    reader.detach();
    return context;
  }

  #fill(
    context: Delivery<Origin>,
    frame: Frame<Origin>,
    core: Core,
    route: Route | undefined,
    subject: { readonly address: string } | undefined,
  ): Delivery<Origin> {
    const { bundle } = frame;
    context.origin = frame.origin;
    context.seconds = bundle === 0 ? 0 : secondsOf(core, bundle);
    context.fraction = bundle === 0 ? 1 : fractionOf(core, bundle);
    context.stopped = false;
    context.route = route;
    context.subject = subject;
    return context;
  }

  #call(frame: Frame<Origin>, handler: Listener, value: unknown, context: Delivery<Origin>): void {
    try {
      const result = handler(value as never, context as never);
      if (result instanceof Promise) this.watch(result, frame.origin);
    } catch (error) {
      for (const left of this.report(error, frame.origin)) {
        frame.errors ??= [];
        frame.errors.push(left);
      }
    }
  }

  /** Reports what an async handler rejects with. */
  watch(result: Promise<unknown>, origin: Origin | undefined): void {
    result.catch((error: unknown) => {
      const left = this.report(error, origin);
      if (left.length > 0) throwCollected(left);
    });
  }
}
