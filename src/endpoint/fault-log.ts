import { messageOf, OscError } from '../error.js';
import { escapeControls, excerpt } from '../text.js';
import { WarningLimit } from '../warning-limit.js';

/** The most different messages that are logged from one place in the code. */
const MOST_A_MINUTE = 16;

/** The lines of an error's stack, without its message, which may hold text from the network. */
function framesOf(error: unknown): string {
  const { stack, message } = Object(error) as Partial<Error>;
  if (typeof stack !== 'string') return '';
  const start = message ? stack.indexOf(message) : -1;
  const lines = stack.slice(start < 0 ? 0 : start + (message as string).length).split('\n');
  return lines.map((line) => (line.trim() ? `\n    ${escapeControls(line.trim())}` : '')).join('');
}

/** Logs what no `onError` handler took: each kind of fault once, so that a flood cannot fill a log. */
export class FaultLog {
  readonly #limit = new WarningLimit(MOST_A_MINUTE, 60_000);

  /** `address` is that of the message whose handler threw. */
  write(url: string, error: unknown, address?: string): void {
    const text = escapeControls(messageOf(error));
    const isTraffic = error instanceof OscError && address === undefined;
    const stack = isTraffic ? '' : framesOf(error);
    if (!this.#limit.admit(isTraffic ? error.code : text, isTraffic ? error.code : stack)) return;
    const where = address === undefined ? '' : `in a handler of ${excerpt(address)}: `;
    console.warn(`oscine: ${url}: ${where}${text} (logged once; onError gets every one)${stack}`);
  }
}

/** Gives faults to a user's handler, and logs them if there is none, as it does what the handler throws. */
export function reporterFor(url: string, onError: ((error: unknown) => unknown) | undefined): (error: unknown) => void {
  const log = new FaultLog();
  const write = (error: unknown): void => log.write(url, error);
  return (error) => void (async () => (onError ?? write)(error))().catch(write);
}
