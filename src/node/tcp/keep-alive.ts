// Notices a peer that vanished without closing, as one does that loses power or its cable.

import type { Socket } from 'node:net';
import { clearInterval, setInterval } from 'node:timers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from '../../endpoint/connection.js';
import { OscError } from '../../error.js';
import { checkInteger } from '../../options.js';
import { tcpStateOf } from './table.js';

/** Node has the system probe ten times, a second apart. */
const PROBING_MS = 10_000;
const CHECKS = 8;
const CLOSING_CHECK_MS = 250;

export function keepAliveOf({ keepAlive = 20_000 }: { keepAlive?: number }): number {
  return checkInteger('keepAlive', keepAlive, 0, 2 ** 30);
}

export function vanishedError(url: string, keepAlive: number): OscError {
  return new OscError('TIMEOUT', `${url} has not answered for keepAlive (${keepAlive} ms)`);
}

/** Calls `check` eight times in each `keepAlive`, until the connection ends. It keeps no process alive. */
export function checkRegularly(connection: Connection, keepAlive: number, check: (interval: number) => unknown): void {
  if (keepAlive === 0) return;
  const interval = keepAlive / CHECKS;
  const timer = setInterval(() => check(interval), interval).unref();
  connection.ended.then(() => clearInterval(timer));
}

/**
 * The system probes a connection that is idle, but while data waits it only retransmits, for a quarter
 * of an hour. A peer that is there and does not read answers both, so it is never given up.
 */
export function watchTcp(socket: Socket, connection: Connection, keepAlive: number): void {
  const idle = Math.max(1000, keepAlive - PROBING_MS);
  if (keepAlive > 0) socket.setKeepAlive(true, idle);
  let heard = 0;
  let acknowledged = 0;
  let writtenBefore = 0;
  let silence = 0;
  let tries = 0;
  checkRegularly(connection, keepAlive, async (interval) => {
    const { bytesRead, bytesWritten } = socket;
    const mayBeGone = bytesRead === heard && (bytesWritten > acknowledged || keepAlive <= PROBING_MS);
    const state = mayBeGone ? await tcpStateOf(socket, interval) : undefined;
    const unanswered = state ? state.retries + state.probes : 0;
    heard = bytesRead;
    // The table may be as old as the check before this one.
    if (state?.unacknowledged === 0) acknowledged = writtenBefore;
    writtenBefore = bytesWritten;
    silence = unanswered > 0 && unanswered >= tries ? silence + interval : 0;
    tries = unanswered;
    if (silence >= keepAlive) connection.fail(vanishedError(connection.peer.url, keepAlive));
  });
}

/** A socket wakes its writer only when much of its buffer is free, so a slow peer's progress shows nowhere else. */
export async function watchDraining(socket: Socket, connection: Connection): Promise<void> {
  for (let before: number | undefined; !connection.hasEnded; ) {
    await sleep(CLOSING_CHECK_MS, undefined, { ref: false });
    const state = connection.hasEnded ? undefined : await tcpStateOf(socket, CLOSING_CHECK_MS / 2);
    if (!state) return;
    if (before !== undefined && state.unacknowledged !== before) connection.sent(0);
    before = state.unacknowledged;
  }
}
