import { reporterFor } from '../../endpoint/fault-log.js';
import { checkOptionNames } from '../../warnings.js';
import { Browser, type FoundService } from './browser.js';

const MOST_WAITING = 4096;

/** Yields each OSC and OSCQuery program on the local network, as it is found, until you leave the loop or `signal` aborts. */
export async function* discover(
  options: { signal?: AbortSignal; onError?: (error: unknown) => void } = {},
): AsyncGenerator<FoundService, void> {
  checkOptionNames(options, ['signal', 'onError'], 'discover');
  const { signal, onError } = options;
  if (signal?.aborted) return;
  const waiting: FoundService[] = [];
  let wake = (): void => {};
  const found = (service: FoundService): void => {
    if (waiting.push(service) > MOST_WAITING) waiting.shift();
    wake();
  };
  const browser = new Browser(found, reporterFor('discover', onError));
  const stop = (): Promise<void> => {
    wake();
    return browser.close();
  };
  signal?.addEventListener('abort', stop);
  try {
    while (!signal?.aborted) {
      if (waiting.length > 0) yield waiting.shift() as FoundService;
      else
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
    }
  } finally {
    signal?.removeEventListener('abort', stop);
    await stop();
  }
}
