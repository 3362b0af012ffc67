import type { Reader } from '../codec/reader.js';
import type { Context, Delivery } from '../dispatch/context.js';
import { Dispatcher } from '../dispatch/dispatcher.js';
import type { Route } from '../dispatch/route-table.js';
import { OscError } from '../error.js';
import { addTo, checkHandler } from '../handler-list.js';
import { badArgument } from '../options.js';
import { compile } from '../patterns/pattern.js';
import type { Timetag } from '../timetag.js';
import type { Message } from '../values.js';
import { warnOnce } from '../warnings.js';
import { inspectTypes } from '../wasm/patterns/match.js';
import type { RouterOptions } from './router-options.js';

type Handler = Route['handler'];

/** What other libraries pass to `on`, and what to call here. */
const EVENTS: [RegExp, string][] = [
  [/^(?:message|osc|\*)$/, 'onAny(handler)'],
  [/^error$/, 'onError(handler)'],
  [/^bundle$/, 'onBundleStart(handler)'],
  [/^(?:data|raw|packet)$/, 'onPacket(handler)'],
  [/^(?:ready|open|listening)$/, 'the promise of listen or connect'],
  [/^(?:close|end)$/, 'the promise in `closed`'],
  [/^connect(?:ion)?$/, 'onConnect(handler)'],
  [/^disconnect$/, 'onDisconnect(handler)'],
];

/**
 * The ways to add a handler, which routers, endpoints and worklet ports share. Each returns the
 * function that removes the handler. Handlers run in the order added.
 */
export abstract class Handlers<HandlerContext extends Context> {
  /** @internal */
  readonly dispatcher: Dispatcher<unknown>;
  /** @internal The handlers of packets and messages, and the space. */
  protected listenerCount: number;
  #added = 0;

  /** @internal */
  constructor(options: RouterOptions | undefined, newContext: () => Delivery<unknown>) {
    const space = options?.space;
    if (space !== undefined && !space?.store) throw badArgument('space', 'an AddressSpace', space);
    this.dispatcher = new Dispatcher(options, space?.store, newContext);
    this.listenerCount = space ? 1 : 0;
  }

  /**
   * Handles the messages whose address matches `pattern`. Returns the function that removes the handler.
   * @throws `BAD_PATTERN` if a bracket or a brace is not closed.
   * @example
   * import { encode, Router } from 'oscine';
   * const router = new Router();
   * router.on('/fader/*', ({ address, args }) => console.log(address, args[0]));
   * router.dispatch(encode({ address: '/fader/1', args: [0.5] })); // → /fader/1 0.5
   */
  on(pattern: string, handler: (message: Message, context: HandlerContext) => unknown): () => void;
  /**
   * Handles the messages whose address matches `pattern`, if their arguments are of `types` or can be coerced to
   * them. `types` may be a type pattern. Returns the function that removes the handler.
   */
  on<Types extends string>(
    pattern: string,
    types: Types | undefined,
    handler: (message: Message<Types>, context: HandlerContext) => unknown,
  ): () => void;
  on(pattern: string, second: string | undefined | Handler, third?: Handler): () => void {
    return this.#add(pattern, second, third, false);
  }

  /**
   * Handles the messages whose address matches `pattern`, allocating nothing: the handler gets a Reader that is
   * inside the message until it returns.
   */
  onReader(pattern: string, handler: (reader: Reader, context: HandlerContext) => unknown): () => void;
  /**
   * Handles the messages that match `pattern` and are of `types`, or can be coerced to them, through a Reader that
   * is inside the message until the handler returns.
   */
  onReader(
    pattern: string,
    types: string | undefined,
    handler: (reader: Reader, context: HandlerContext) => unknown,
  ): () => void;
  onReader(pattern: string, second: string | undefined | Handler, third?: Handler): () => void {
    return this.#add(pattern, second, third, true);
  }

  /** Handles every message. */
  onAny(handler: (message: Message, context: HandlerContext) => unknown): () => void {
    return this.counted(this.dispatcher.table.add(this.#route(undefined, undefined, handler, false)));
  }

  /** @internal */
  onAnyReader(handler: (reader: Reader, context: HandlerContext) => unknown): () => void {
    return this.counted(this.dispatcher.table.add(this.#route(undefined, undefined, handler, true)));
  }

  /** Handles the messages that no `on` or `onReader` handler took, and that no space stored. */
  onUnmatched(handler: (message: Message, context: HandlerContext) => unknown): () => void {
    return this.counted(
      addTo(this.dispatcher.listeners, 'unmatched', this.#route(undefined, undefined, handler, false)),
    );
  }

  /** Is called before a bundle's elements, with its own time tag. */
  onBundleStart(handler: (timetag: Timetag, context: HandlerContext) => unknown): () => void {
    return this.counted(addTo(this.dispatcher.listeners, 'bundleStart', checkHandler(handler)));
  }

  /** Is called after a bundle's elements. */
  onBundleEnd(handler: (timetag: Timetag, context: HandlerContext) => unknown): () => void {
    return this.counted(addTo(this.dispatcher.listeners, 'bundleEnd', checkHandler(handler)));
  }

  /** Gets what handlers throw or reject with, and on an endpoint or a port, every other fault too. */
  onError(handler: (error: unknown, context: HandlerContext) => void): () => void {
    return addTo(this.dispatcher.reporter, 'handlers', checkHandler(handler));
  }

  /** @internal Counts a handler that was just added, until the function that removes it is called. */
  protected counted(remove: () => void): () => void {
    let isCounted = true;
    this.listenerCount++;
    this.listenersChanged();
    return () => {
      remove();
      if (isCounted) this.listenerCount--;
      isCounted = false;
      this.listenersChanged();
    };
  }

  /** @internal */
  protected listenersChanged(): void {}

  #add(
    pattern: string,
    second: string | undefined | Handler,
    third: Handler | undefined,
    wantsReader: boolean,
  ): () => void {
    compile(pattern, this.dispatcher.patternOptions.maxPatternLength);
    const remedy = pattern[0] === '/' ? undefined : EVENTS.find(([name]) => name.test(pattern))?.[1];
    if (remedy) warnOnce(`on('${pattern}') waits for an OSC address of that name, not for an event: use ${remedy}`);
    const [types, handler] = typeof second === 'function' ? [undefined, second] : [second, third as Handler];
    return this.counted(this.dispatcher.table.add(this.#route(pattern, types, handler, wantsReader)));
  }

  #route(pattern: string | undefined, written: string | undefined, handler: Handler, wantsReader: boolean): Route {
    const wanted = written?.[0] === ',' && written[1] !== ',' ? written.slice(1) : written;
    checkHandler(handler);
    const options = this.dispatcher.patternOptions;
    let typePattern: Uint8Array | undefined;
    if (wanted !== undefined) {
      const fault = inspectTypes(wanted);
      if (fault && !/[*?#B{!-]/.test(wanted)) throw fault;
      if (fault) typePattern = compile(wanted, options.maxPatternLength);
      else if (wanted.length > options.maxPatternLength) {
        throw new OscError('TOO_LARGE', `types are over maxPatternLength (${options.maxPatternLength})`);
      }
    }
    const types = typePattern ? undefined : wanted;
    const isPlain = pattern !== undefined && !typePattern;
    return {
      pattern,
      options,
      types,
      typePattern,
      wantsReader,
      isPlain,
      handler,
      order: this.#added++,
      isActive: true,
    };
  }
}
