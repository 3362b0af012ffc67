// The log, in order of arrival. It keeps packets as they came, and decodes only those that it shows.
import { decode } from '../../codec/decode.js';
import { forEachMessage, formatAddress, formatLines } from '../../codec/format.js';
import { pointAt } from '../../files/point-at.js';
import { formatClock, formatDue } from '../../files/times.js';
import { arrange, byId, make, setText } from '../../query/page/dom.js';
import { filterFor } from '../../query/page/filter.js';
import { Timetag } from '../../timetag.js';
import { cueLine, shorten, shortValues } from '../lines.js';
import type { Feed, LoggedPacket } from '../protocol.js';
import { showDetail } from './detail.js';
import { counted, fromHex, placeOf } from './words.js';

const MOST_PACKETS = 10_000;
const MOST_CHARACTERS = 32 << 20;
const LINES_AT_A_TIME = 100;

/** A gap or a note has no packet. */
interface Item {
  readonly logged?: LoggedPacket;
  /** The monitor's URL when the packet passed. */
  readonly own?: string;
  readonly leftOut?: number;
  readonly note?: string;
  elements?: HTMLElement[];
}

const cell = (className: string, textContent: string): HTMLElement => make('span', { className, textContent });
const sizeOf = ({ logged }: Item): number => logged?.packet.length ?? 0;

function lineOf({ time, peer, isSent, fault }: LoggedPacket, cells: HTMLElement[], whole: () => string): HTMLElement {
  const [clock, place] = [formatClock(new Date(time)), `${isSent ? 'to ' : ''}${placeOf(peer)}`];
  const onclick = (): void => showDetail(`${clock} ${place}`, whole());
  const parts = [cell('time', clock), cell('peer', place), ...cells].flatMap((part) => [part, ' ']);
  const className = fault ? 'bad' : isSent ? 'sent' : '';
  return make('li', { className, onclick }, make('button', { type: 'button', className: 'plain' }, ...parts));
}

export class Log {
  leftOut = 0;
  readonly #pane = byId('log');
  #items: Item[] = [];
  #characters = 0;
  #shown: Item[] = [];
  #passes = filterFor('');
  #limit = LINES_AT_A_TIME;
  /** One gap counts for all filters, since each key that is typed makes a new filter. */
  #filterGap: Item | undefined;
  #isPressed = false;
  /** Where the pane was last scrolled to in following. */
  #followedTop = 0;

  constructor() {
    // A line that moved between a press and its release would get no click.
    this.#pane.onpointerdown = () => {
      this.#isPressed = true;
    };
    for (const type of ['pointerup', 'pointercancel', 'contextmenu', 'blur'])
      addEventListener(type, () => {
        this.#isPressed = false;
      });
    this.#pane.onscroll = () => this.#follow();
    byId('follow').onclick = () => this.#drawLatest();
    byId('earlier').onclick = () => {
      const fromEnd = this.#pane.scrollHeight - this.#pane.scrollTop;
      this.#limit += LINES_AT_A_TIME * 5;
      this.#draw(this.#items.indexOf(this.#shown.at(-1) as Item) + 1 || this.#items.length);
      this.#followedTop = this.#pane.scrollHeight;
      this.#pane.scrollTop = this.#pane.scrollHeight - fromEnd;
    };
  }

  clear(): void {
    [this.#items, this.#characters, this.leftOut, this.#limit] = [[], 0, 0, LINES_AT_A_TIME];
    this.#filterGap = undefined;
    this.#drawLatest();
  }

  filter(passes: (address: string) => boolean): void {
    [this.#passes, this.#limit] = [passes, LINES_AT_A_TIME];
    for (const item of this.#items) item.elements = undefined;
    this.#drawLatest();
  }

  note(text: string): void {
    this.#items.push({ note: text });
  }

  /** `own` is the monitor's URL. */
  take({ log, filteredOut }: Feed, own: string): void {
    if (filteredOut > 0) this.#growFilterGap(filteredOut);
    for (const entry of log) {
      const item: Item = typeof entry === 'number' ? { leftOut: entry } : { logged: entry, own };
      this.#items.push(item);
      this.#characters += sizeOf(item);
      this.leftOut += item.leftOut ?? 0;
    }
    let old = 0;
    const { length } = this.#items;
    while (length - old > MOST_PACKETS || (this.#characters > MOST_CHARACTERS && old < length - 1))
      this.#characters -= sizeOf(this.#items[old++]);
    this.#items.splice(0, old);
    this.#follow();
  }

  /** JSON lines of each whole packet that has a line which passes the filter. */
  toFile(): string[] {
    return this.#items.flatMap(({ logged, own }) => {
      if (!logged || logged.fault) return [];
      const { time, peer, isSent, packet: hex } = logged;
      const packet = decode(fromHex(hex));
      let isKept = false;
      forEachMessage(packet, (message) => {
        isKept ||= this.#passes(formatAddress(message));
      });
      const [from, to] = isSent ? [own, peer] : [peer, own];
      return isKept ? `${JSON.stringify({ time: new Date(time), from, to, text: formatLines(packet), hex })}\n` : [];
    });
  }

  #growFilterGap(lines: number): void {
    const old = this.#filterGap;
    this.#filterGap = { leftOut: (old?.leftOut ?? 0) + lines };
    this.#items = this.#items.filter((item) => item !== old);
    this.#items.push(this.#filterGap);
    this.leftOut += lines;
  }

  #elementsOf({ logged, leftOut = 0, note }: Item): HTMLElement[] {
    if (note) return [make('li', { className: 'note', textContent: note })];
    if (!logged) return [make('li', { className: 'gap', textContent: `${counted(leftOut, 'line')} left out` })];
    const { fault, time } = logged;
    const bytes = fromHex(logged.packet);
    if (fault) {
      const rows = (): string[] => (bytes.length > 0 ? pointAt(bytes, fault.offset) : []);
      return [lineOf(logged, [cell('fault', fault.text)], () => [fault.text, ...rows()].join('\n'))];
    }
    const lines: (() => HTMLElement)[] = [];
    forEachMessage(decode(bytes), (message, due) => {
      const address = formatAddress(message);
      if (!this.#passes(address)) return;
      const cells = (): HTMLElement[] => [
        cell('address', shorten(address)),
        cell('types', `,${shorten(message.types)}`),
        cell('value', shortValues(message)),
        cell('due', due && !Timetag.isImmediate(due) ? `due ${formatDue(due, new Date(time))}` : ''),
      ];
      lines.push(() => lineOf(logged, cells(), () => cueLine(message)));
    });
    const hidden = lines.splice(0, lines.length - MOST_PACKETS).length;
    return [...(hidden > 0 ? this.#elementsOf({ leftOut: hidden }) : []), ...lines.map((line) => line())];
  }

  /** Shows what has come, unless the user has scrolled back or is pressing. */
  #follow(): void {
    const { scrollHeight, scrollTop, clientHeight } = this.#pane;
    const isScrolled = scrollTop < this.#followedTop && scrollHeight - scrollTop - clientHeight > 4;
    byId('follow').hidden = !isScrolled;
    if (!isScrolled && !this.#isPressed && this.#shown.at(-1) !== this.#items.at(-1)) this.#drawLatest();
  }

  #drawLatest(): void {
    this.#draw(this.#items.length);
    this.#pane.scrollTop = this.#pane.scrollHeight;
    this.#followedTop = this.#pane.scrollTop;
    byId('follow').hidden = true;
  }

  #draw(end: number): void {
    let first = end;
    for (let lines = 0; first > 0 && lines < this.#limit; ) {
      const item = this.#items[--first];
      item.elements ??= this.#elementsOf(item);
      lines += item.elements.length;
    }
    const shown = this.#items.slice(first, end);
    const stays = new Set(shown);
    for (const item of this.#shown) if (!stays.has(item)) item.elements = undefined;
    this.#shown = shown;
    arrange(
      byId('lines'),
      shown.flatMap(({ elements = [] }) => elements),
    );
    byId('earlier').hidden = first === 0;
    setText(byId('left-out'), this.leftOut > 0 ? `${counted(this.leftOut, 'line')} left out` : '');
  }
}
