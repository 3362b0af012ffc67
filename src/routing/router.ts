import { toBytes } from '../bytes.js';
import { type Context, Delivery } from '../dispatch/context.js';
import { routerOptions } from '../option-names.js';
import type { Bytes } from '../values.js';
import { checkOptionNames } from '../warnings.js';
import { Handlers } from './handlers.js';
import type { RouterOptions } from './router-options.js';

/** The context of a {@link Router}'s handler. */
export interface RouterContext<Origin = unknown> extends Context {
  /** What was passed to `dispatch` with the packet, such as its sender. */
  readonly origin: Origin | undefined;
}

/** Calls the right handlers for a packet, at a cost that does not grow with their number. */
export class Router<Origin = unknown> extends Handlers<RouterContext<Origin>> {
  /** Makes a router with no handlers: add them with `on`. */
  constructor(options?: RouterOptions) {
    checkOptionNames(options, routerOptions('space'), 'Router');
    super(options, () => new Delivery());
  }

  /**
   * Validates the whole packet, then calls the handlers of each message at once, whatever the time tags say. Returns
   * how many it called. Without an `onError` handler, what they threw is thrown at the end.
   * @throws An `OscError` for a malformed packet, of which no handler then sees any part.
   */
  dispatch(packet: Bytes, origin?: Origin): number {
    return this.dispatcher.dispatch(toBytes(packet), origin);
  }
}
