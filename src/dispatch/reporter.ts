import { throwCollected } from '../error.js';
import type { Delivery } from './context.js';

export type ErrorHandler = (error: never, context: never) => unknown;

/** Takes errors to the error handlers, and what those throw to the fallback. */
export class Reporter<Origin> {
  /** The list is replaced to change it, since a report may be going through it. */
  handlers: ErrorHandler[] = [];
  /** Where errors go that no error handler takes. Without it, they are thrown. `address` is that of the message whose handler threw. */
  fallback: ((error: unknown, address?: string) => void) | undefined = undefined;
  /** This function is shown each promise that a handler returns. */
  onPromise: ((result: Promise<unknown>, origin: Origin | undefined) => void) | undefined = undefined;
  count = 0;
  /** An error handler that causes an error, as by a failed reply, must not be called again for it. */
  isReporting = false;
  readonly #newContext: () => Delivery<Origin>;

  constructor(newContext: () => Delivery<Origin>) {
    this.#newContext = newContext;
  }

  /** Gives an error to the error handlers. Returns what is left for the caller to throw. */
  report(error: unknown, origin: Origin | undefined, address?: string): unknown[] {
    const handlers = this.isReporting ? [] : this.handlers;
    this.count++;
    const left = handlers.length === 0 ? [error] : [];
    for (const handler of handlers) {
      const context = this.#newContext();
      context.origin = origin;
      context.isForError = true;
      this.isReporting = true;
      try {
        const result = handler(error as never, context as never);
        if (result instanceof Promise && this.fallback) result.catch(this.fallback);
      } catch (thrown) {
        left.push(thrown);
      }
      this.isReporting = false;
    }
    if (!this.fallback) return left;
    for (const unhandled of left) this.fallback(unhandled, unhandled === error ? address : undefined);
    return [];
  }

  /** Reports an error that the handlers caused. There must be a fallback. */
  reportPastHandlers(error: unknown): void {
    this.count++;
    this.fallback?.(error);
  }

  /** Reports what an async handler rejects with. */
  watch(result: Promise<unknown>, origin: Origin | undefined, address?: string): void {
    this.onPromise?.(result, origin);
    result.catch((error: unknown) => {
      const left = this.report(error, origin, address);
      if (left.length > 0) throwCollected(left);
    });
  }
}
