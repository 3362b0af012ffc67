import { findCaptures } from '../patterns/captures.js';
import type { Timetag } from '../timetag.js';
import { buildTimetag } from '../wasm/decode/build.js';
import type { Route } from './route-table.js';

/** What a handler is told beside the message. A Reader handler's is reused: do not keep it. */
export interface Context {
  /** When the message is due: its bundle's time tag, or a later one around that. Immediate outside a bundle. */
  readonly timetag: Timetag;
  /** The address parts that the handler's wildcard parts matched; for `//`, the parts it spans, as one string. */
  readonly captures: string[];
  /** Keeps the handlers after this one from getting this message. */
  stop(): void;
}

/** The one implementation of every context. Endpoints and worklets add to it. */
export class Delivery<Origin> implements Context {
  origin: Origin | undefined = undefined;
  seconds = 0;
  fraction = 1;
  stopped = false;
  isForError = false;
  route: Route | undefined = undefined;
  /** The subject has the message's address, but need not build it until it is asked for. */
  subject: { readonly address: string } | undefined = undefined;

  get timetag(): Timetag {
    return buildTimetag(this.seconds, this.fraction);
  }

  get captures(): string[] {
    const { route, subject } = this;
    return route?.pattern === undefined || !subject ? [] : findCaptures(route.pattern, subject.address, route.options);
  }

  // A getter, so that `{ stop }` can be taken apart from its context.
  get stop(): () => void {
    return () => {
      this.stopped = true;
    };
  }
}
