// Reports failed sends. An error handler may send, and that may fail, now or later: this is what ends that circle.
import type { Reporter } from '../dispatch/reporter.js';
import { type Peer, SentBy } from './transport.js';

/** So many failures in a row may come from sends that were made while an error handler was still at work. */
const MOST_SUSPECT = 16;
/** So many reports may follow one another through promises alone, before the next waits for a timer. */
const MOST_WITHOUT_TIMER = 100;

export class SendFaults {
  readonly #reporter: Reporter<unknown>;
  /** The promises of error handlers that have not settled. */
  #working = 0;
  #suspect = 0;
  #chained = 0;
  #isChaining = false;

  constructor(reporter: Reporter<unknown>) {
    this.#reporter = reporter;
  }

  /** Who counts as the maker of a send that is made now. */
  get sentBy(): SentBy {
    if (this.#reporter.isReporting) return SentBy.ErrorHandler;
    return this.#working > 0 ? SentBy.MaybeErrorHandler : SentBy.Program;
  }

  /** Wraps an error handler, to know when it is at work. */
  watching<Context>(handler: (error: unknown, context: Context) => unknown): typeof handler {
    return (error, context) => {
      let result: unknown;
      // Queued before the handler can queue anything, and so not counted against what its caller sends next.
      Promise.resolve().then(() => {
        if (!(result instanceof Promise)) return;
        this.#working++;
        const done = (): void => void this.#working--;
        result.then(done, done);
      });
      result = handler(error, context);
      return result;
    };
  }

  report(error: unknown, peer: Peer | undefined, sentBy: SentBy): void {
    this.#suspect = sentBy === SentBy.Program ? 0 : this.#suspect + 1;
    if (sentBy === SentBy.ErrorHandler || this.#suspect > MOST_SUSPECT) this.#reporter.reportPastHandlers(error);
    else if (this.#isStarving()) setTimeout(() => this.#reporter.report(error, peer), 0);
    else this.#reporter.report(error, peer);
  }

  /** A handler can also send from a promise that it does not return, which nothing here can trace to it. */
  #isStarving(): boolean {
    if (!this.#isChaining) {
      this.#isChaining = true;
      Promise.resolve().then(() => {
        this.#isChaining = false;
      });
      if (this.#chained++ === 0) {
        setTimeout(() => {
          this.#chained = 0;
        }, 0);
      }
    }
    return this.#chained > MOST_WITHOUT_TIMER;
  }
}
