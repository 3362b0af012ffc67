// A peer that has finished sending looks the same whether it has left or waits for an answer. So its
// connection stays open only while something suggests that an answer is on its way.
import type { Peer } from './transport.js';

/** The milliseconds of quiet to wait while a handler's promise has not settled, and while there are lesser signs. */
const PATIENCE_WHILE_AT_WORK = 30_000;
export const PATIENCE_IN_DOUBT = 2000;

interface Owed {
  /** Handlers' promises that have not settled. */
  working: number;
  /** The `reply` functions that were taken from a context and not called yet. */
  unused: number;
}

export class RepliesOwed {
  readonly #byPeer = new Map<unknown, Owed>();

  open(peer: Peer): void {
    this.#byPeer.set(peer, { working: 0, unused: 0 });
  }

  close(peer: Peer): void {
    this.#byPeer.delete(peer);
  }

  /** Undefined for a peer with no connection. */
  to(peer: unknown): Owed | undefined {
    return this.#byPeer.size > 0 ? this.#byPeer.get(peer) : undefined;
  }

  follow(result: Promise<unknown>, peer: unknown): void {
    const owed = this.to(peer);
    if (!owed) return;
    owed.working++;
    const done = (): void => void owed.working--;
    result.then(done, done);
  }

  lingerMs(peer: Peer): number {
    const owed = this.to(peer);
    return owed?.working ? PATIENCE_WHILE_AT_WORK : owed?.unused ? PATIENCE_IN_DOUBT : 0;
  }
}
