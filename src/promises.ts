// Small tools for waiting.
export interface Deferred<Result = void> {
  readonly promise: Promise<Result>;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/** A timer that is set for longer fires at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

export function ignore(): void {}

/** A promise whose rejection ends no process if nobody waits for it. */
export function defer<Result = void>(): Deferred<Result> {
  let resolve: Deferred<Result>['resolve'] = ignore;
  let reject: Deferred<Result>['reject'] = ignore;
  const promise = new Promise<Result>((...settle) => {
    [resolve, reject] = settle;
  });
  promise.catch(ignore);
  return { promise, resolve, reject };
}

/** Waits for `event`, but no longer than `milliseconds`. Never rejects. */
export async function within(milliseconds: number, event: Promise<unknown>): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const timeout = new Promise((resolve) => {
    timer = setTimeout(resolve, milliseconds);
  });
  await Promise.race([event.catch(ignore), timeout]);
  clearTimeout(timer);
}
