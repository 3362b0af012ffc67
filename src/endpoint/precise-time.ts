// `Date.now` and timers count whole milliseconds. These two give the fractions.

/** The step from the monotonic clock to the system's. It is never too large, and each reading that shows it too small raises it. */
let offset = -Infinity;
let napCell: Int32Array | undefined;

/** `Date.now()` with its fraction, as far as that is known. It is never ahead of the system clock. */
export function preciseNow(): number {
  const before = Date.now();
  const elapsed = performance.now();
  // Being past the next millisecond shows that the system clock was set back.
  if (elapsed + offset < before || elapsed + offset >= Date.now() + 1) offset = before - elapsed;
  return Math.max(before, elapsed + offset);
}

/** Blocks for less than a millisecond, using no CPU time. A page's main thread may not, and returns at once. */
export function nap(milliseconds: number): void {
  if (!(milliseconds > 0 && milliseconds < 1) || 'document' in globalThis || !globalThis.SharedArrayBuffer) return;
  napCell ??= new Int32Array(new SharedArrayBuffer(4));
  Atomics.wait(napCell, 0, 0, milliseconds);
}
