// The form that sends a message, says how that went, and recalls earlier lines.
import { byId, make, setText } from '../../query/page/dom.js';
import type { Request, Result } from '../protocol.js';

const MOST_REMEMBERED = 50;

export function showResult(outcome: Result['outcome'] | 'waiting', text: string): void {
  byId('result').className = outcome;
  setText(byId('result'), text);
}

export class SendForm {
  readonly #ask: (request: Request) => boolean;
  readonly #target = byId<HTMLInputElement>('to');
  readonly #line = byId<HTMLInputElement>('line');
  #hasTarget = false;
  #lastId = 0;
  #isWaiting = false;
  /** The lines that were entered, the latest first. */
  #entered: string[] = [];
  /** Which of them the arrows have brought back; -1 for none. */
  #recalled = -1;
  /** What was typed and not sent. */
  #draft = '';

  constructor(ask: (request: Request) => boolean) {
    this.#ask = ask;
    byId('send').onsubmit = (event) => {
      event.preventDefault();
      this.#send();
    };
    this.#line.oninput = () => {
      this.#draft = this.#line.value;
      this.#recalled = -1;
    };
    this.#line.onkeydown = (event) => {
      const step = { ArrowUp: 1, ArrowDown: -1 }[event.key];
      if (!step || this.#entered.length === 0) return;
      event.preventDefault();
      this.#recall(this.#recalled + step);
    };
  }

  /** The first sender is offered once. After that, only the user moves the target. */
  offerTarget(place: string): void {
    if (this.#hasTarget || this.#target === document.activeElement) return;
    this.#target.value ||= place;
    this.#hasTarget = true;
  }

  take({ id, outcome, text }: Result): void {
    // A slow answer to an earlier send must not pass for that of the latest. The log has both.
    if (id !== undefined && id !== this.#lastId) return;
    if (id !== undefined) this.#isWaiting = false;
    showResult(outcome, text);
  }

  noteLostConnection(): void {
    if (this.#isWaiting) showResult('failed', 'it may not have gone out: the monitor was lost before it answered');
    this.#isWaiting = false;
  }

  #send(): void {
    const line = this.#line.value;
    this.#isWaiting = this.#ask({ is: 'send', id: ++this.#lastId, to: this.#target.value, line });
    if (this.#isWaiting) showResult('waiting', 'sending\u2026');
    else showResult('failed', 'not sent: the page is not connected to the monitor');
    this.#entered = [...new Set([line, ...this.#entered])].slice(0, MOST_REMEMBERED);
    this.#recalled = -1;
    this.#draft = '';
    byId('sent').replaceChildren(...this.#entered.map((value) => make('option', { value })));
  }

  #recall(index: number): void {
    if (index < -1 || index >= this.#entered.length) return;
    this.#recalled = index;
    this.#line.value = this.#entered[index] ?? this.#draft;
  }
}
