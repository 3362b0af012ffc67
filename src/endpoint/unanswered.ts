// A peer that has finished sending looks the same whether it has left or waits for an answer. So its
// connection stays open only while one of its own messages is unanswered.
import type { Peer } from './transport.js';

/** The milliseconds of quiet to wait for a handler's promise, and for any other answer. */
const LINGER_FOR_PROMISE_MS = 30_000;
export const LINGER_MS = 2000;

interface Counts {
  /** Handlers' promises that have not settled. */
  promises: number;
  /** The `reply` functions that were taken from a context and not called yet. */
  replies: number;
}

/** The map has an entry for each peer that has had a connection. */
export class Unanswered extends WeakMap<Peer, Counts> {
  follow(result: Promise<unknown>, peer: unknown): void {
    const counts = this.get(peer as Peer);
    if (!counts) return;
    counts.promises++;
    const done = (): void => void counts.promises--;
    result.then(done, done);
  }

  lingerMs(peer: Peer): number {
    const counts = this.get(peer);
    return counts?.promises ? LINGER_FOR_PROMISE_MS : counts?.replies ? LINGER_MS : 0;
  }
}
