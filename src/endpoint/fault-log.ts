import { OscError } from '../error.js';
import { escapeControls } from '../text.js';
import { messageOf } from './transport.js';

const MOST_WARNINGS = 16;

/** Logs what no `onError` handler took: each kind of fault once, so that a flood cannot fill a log. */
export class FaultLog {
  readonly #warned = new Set<string>();

  write(url: string, error: unknown): void {
    const text = escapeControls(messageOf(error));
    const kind = error instanceof OscError ? error.code : text;
    if (this.#warned.has(kind) || this.#warned.size >= MOST_WARNINGS) return;
    this.#warned.add(kind);
    console.warn(`oscine: ${url}: ${text} (logged once; onError gets every one)`);
  }
}
