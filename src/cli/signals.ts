// Ending on Ctrl-C and SIGTERM, for work that does not wait in `untilStopped`.
import { constants } from 'node:os';
import { defer, within } from '../promises.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
type Signal = (typeof SIGNALS)[number];

/** A peer that keeps sending must not hold up a command that was told to stop. */
const LONGEST_CLOSING_MS = 500;

/** What a shell reports for a process that the signal ended. */
function statusOf(signal: Signal): number {
  return 128 + constants.signals[signal];
}

/** The system never ends a container's first process on a signal, so where no command handles one, this does. */
export function obeySignalsAsFirstProcess(): void {
  if (process.pid !== 1) return;
  for (const signal of SIGNALS) {
    process.on(signal, () => {
      if (process.listenerCount(signal) === 1) process.exit(statusOf(signal));
    });
  }
}

export interface Ending {
  close(): Promise<unknown>;
  /** Says what was done. It returns false if the command must exit with 1. */
  sumUp(): boolean;
  /** Whether being stopped is a usual way for this work to end. */
  runsOn: boolean;
  /** Whether there may be missed packets to report. */
  keepsGoing: boolean | undefined;
}

/** Closes and sums up after `work`, or on a signal. The signal then ends the process, so that a script sees it was cut short. */
export async function runUntilSignal(work: Promise<unknown>, ending: Ending): Promise<void> {
  const { close, sumUp, runsOn, keepsGoing } = ending;
  const signalled = defer();
  let signal: Signal | undefined;
  const stop = (received: Signal): void => {
    signal = received;
    signalled.resolve();
  };
  // Otherwise the system ends the process at once, even while a stalled terminal keeps a handler from running.
  if (keepsGoing || process.pid === 1) for (const name of SIGNALS) process.once(name, stop);
  try {
    await Promise.race([work, signalled.promise]);
  } finally {
    for (const name of SIGNALS) process.off(name, stop);
    await (signal ? within(LONGEST_CLOSING_MS, close()) : close());
    const isWhole = sumUp();
    if (!isWhole) process.exitCode = 1;
    if (signal && isWhole) endBy(signal, runsOn);
    if (signal) process.exit();
  }
}

function endBy(signal: Signal, runsOn: boolean): void {
  if (process.pid === 1 && runsOn) return;
  process.exitCode = statusOf(signal);
  process.kill(process.pid, signal);
}
