import type { Reader } from '../codec/reader.js';
import { OscError } from '../error.js';
import { checkType } from '../options.js';
import type { Timetag } from '../timetag.js';
import type { Message } from '../values.js';
import { inspectTypes } from '../wasm/patterns.js';
import type { Context, Delivery } from './context.js';
import { Dispatcher, type RouterOptions } from './dispatcher.js';
import { compile } from './pattern.js';
import type { Route } from './route-table.js';

type Handler = Route['handler'];

/**
 * The ways to add a handler, which routers, endpoints and worklet ports share. Each returns the
 * function that removes the handler. Handlers run in the order added.
 */
export abstract class Handlers<HandlerContext extends Context> {
  /** @internal */
  readonly dispatcher: Dispatcher<unknown>;
  #added = 0;

  /** @internal */
  constructor(options: RouterOptions | undefined, newContext: () => Delivery<unknown>) {
    this.dispatcher = new Dispatcher(options, newContext);
  }

  /** Handles the messages whose address matches `pattern`. */
  on(pattern: string, handler: (message: Message, context: HandlerContext) => unknown): () => void;
  /** The same, if the arguments are of `types` or can be coerced to them. `types` may be a type pattern. */
  on<Types extends string>(
    pattern: string,
    types: Types | undefined,
    handler: (message: Message<Types>, context: HandlerContext) => unknown,
  ): () => void;
  on(pattern: string, second: string | undefined | Handler, third?: Handler): () => void {
    return this.#add(pattern, second, third, false);
  }

  /** As `on`, but allocating nothing: the handler gets a Reader that is inside the message until it returns. */
  onReader(pattern: string, handler: (reader: Reader, context: HandlerContext) => unknown): () => void;
  /** The same, if the arguments are of `types` or can be coerced to them. */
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
    return this.dispatcher.table.add(this.#route(undefined, undefined, handler, false));
  }

  /** @internal */
  onAnyReader(handler: (reader: Reader, context: HandlerContext) => unknown): () => void {
    return this.dispatcher.table.add(this.#route(undefined, undefined, handler, true));
  }

  /** Handles the messages that no `on` or `onReader` handler took. */
  onUnmatched(handler: (message: Message, context: HandlerContext) => unknown): () => void {
    return this.#listen('unmatched', handler, this.#route(undefined, undefined, handler, false));
  }

  /** Is called before a bundle's elements, with its own time tag. */
  onBundleStart(handler: (timetag: Timetag, context: HandlerContext) => unknown): () => void {
    return this.#listen('bundleStart', handler, handler);
  }

  /** Is called after a bundle's elements. */
  onBundleEnd(handler: (timetag: Timetag, context: HandlerContext) => unknown): () => void {
    return this.#listen('bundleEnd', handler, handler);
  }

  /** Gets what handlers throw or reject with, and on an endpoint or a port, every other fault too. */
  onError(handler: (error: unknown, context: HandlerContext) => void): () => void {
    return this.#listen('error', handler, handler);
  }

  #add(
    pattern: string,
    second: string | undefined | Handler,
    third: Handler | undefined,
    wantsReader: boolean,
  ): () => void {
    compile(pattern, this.dispatcher.patternOptions.maxPatternLength);
    const [types, handler] = typeof second === 'function' ? [undefined, second] : [second, third as Handler];
    return this.dispatcher.table.add(this.#route(pattern, types, handler, wantsReader));
  }

  #route(pattern: string | undefined, wanted: string | undefined, handler: Handler, wantsReader: boolean): Route {
    checkType('the handler', handler, 'function');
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
    return { pattern, options, types, typePattern, wantsReader, handler, order: this.#added++, isActive: true };
  }

  #listen(kind: keyof Dispatcher<unknown>['listeners'], handler: Handler, item: Handler | Route): () => void {
    checkType('the handler', handler, 'function');
    const lists: Record<typeof kind, unknown[]> = this.dispatcher.listeners;
    let isListed = true;
    lists[kind] = [...lists[kind], item];
    return () => {
      const index = isListed ? lists[kind].indexOf(item) : -1;
      lists[kind] = lists[kind].filter((_, other) => other !== index);
      isListed = false;
    };
  }
}
