// On Linux and macOS, `serialport` 13 watches its descriptor for whatever was asked for last. A read that starts
// to wait thus cancels a write's wait, which then lasts until the device next speaks. After an event it watches
// for all that was ever asked for, so a paused port spins. Here it is told each time what is really waited for.
import type { EventEmitter } from 'node:events';

/** A binding's `poller`. Its `once` calls `poll` with that one event. */
export interface Poller extends EventEmitter {
  poll(flags: number): void;
}

/** libuv's flags. */
const EVENTS = { readable: 1, writable: 2, disconnect: 4 } as const;
const mended = new WeakSet<Poller>();

export function pollForAllWaiters(poller: Poller | undefined): void {
  if (typeof poller?.poll !== 'function' || mended.has(poller)) return;
  mended.add(poller);
  const waitedFor = (): number => {
    let flags = 0;
    // One listener of each event is ours.
    for (const [event, flag] of Object.entries(EVENTS)) if (poller.listenerCount(event) > 1) flags |= flag;
    return flags;
  };
  for (const [event, flag] of Object.entries(EVENTS)) {
    // With an error, the descriptor is closed or broken, and must not be watched again.
    poller.prependListener(event, (error: unknown) => error || poller.poll(waitedFor() & ~flag));
  }
  if (waitedFor() !== 0) poller.poll(waitedFor());
  poller.on('newListener', (event: string) => {
    if (event in EVENTS) poller.poll(waitedFor() | EVENTS[event as keyof typeof EVENTS]);
  });
}
