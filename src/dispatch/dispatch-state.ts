import { Reader } from '../codec/reader.js';
import type { Rules } from '../options.js';
import type { Core } from '../wasm/core.js';
import { fractionOf, headerOf, secondsOf } from '../wasm/decode/tape.js';
import type { Delivery } from './context.js';
import type { Reporter } from './reporter.js';
import type { Route } from './route-table.js';
import type { Caller } from './store.js';

/** What `core` holds between packets. */
const NO_CORE = undefined as unknown as Core;

function addressIn(context: unknown): string | undefined {
  return (context as Delivery<unknown> | undefined)?.subject?.address;
}

/** A packet that has been validated and checked. It is good until the next one is taken at the same depth. */
export interface ScannedPacket {
  readonly core: Core;
  readonly record: number;
  readonly origin: unknown;
  /** Lets go of a packet that is not delivered. */
  forget(): void;
}

/** One packet on its way to the handlers. They can dispatch too, so there is one of these for each depth. */
export class DispatchState<Origin> implements Caller, ScannedPacket {
  readonly reader: Reader;
  /** What Reader handlers get. */
  readonly context: Delivery<Origin>;
  core = NO_CORE;
  record = 0;
  /** The message that a Reader handler has. */
  lent = 0;
  /** Blobs are views of this, which was copied to `base`; or copies without it. */
  source: Uint8Array | undefined = undefined;
  base = 0;
  origin: Origin | undefined = undefined;
  /** The record of the bundle that says when messages are due, or 0. */
  bundle = 0;
  called = 0;
  stored = 0;
  errors: unknown[] | undefined = undefined;
  readonly #reporter: Reporter<Origin>;

  constructor({ strict, maxPacketSize, maxDepth }: Rules, context: Delivery<Origin>, reporter: Reporter<Origin>) {
    this.reader = new Reader({ strict, maxPacketSize, maxDepth });
    this.context = context;
    this.#reporter = reporter;
  }

  get address(): string {
    return this.core === NO_CORE ? '' : headerOf(this.core, this.lent).address;
  }

  fill(
    context: Delivery<Origin>,
    route: Route | undefined,
    subject: { readonly address: string } | undefined,
  ): Delivery<Origin> {
    const { bundle } = this;
    context.origin = this.origin;
    context.seconds = bundle === 0 ? 0 : secondsOf(this.core, bundle);
    context.fraction = bundle === 0 ? 1 : fractionOf(this.core, bundle);
    context.stopped = false;
    context.route = route;
    context.subject = subject;
    return context;
  }

  /** A spare instance, and the sender's bytes, must be free to be collected. */
  forget(): void {
    this.core = NO_CORE;
    this.source = undefined;
  }

  call(handler: (first: never, second: never) => unknown, first: unknown, second: unknown): void {
    try {
      const result = handler(first as never, second as never);
      if (result instanceof Promise) this.#reporter.watch(result, this.origin, addressIn(second));
    } catch (error) {
      this.fault(error, addressIn(second));
    }
  }

  fault(error: unknown, address?: string): void {
    for (const left of this.#reporter.report(error, this.origin, address)) {
      this.errors ??= [];
      this.errors.push(left);
    }
  }
}
