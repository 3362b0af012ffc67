// The table: a row for each address and type string, and under a split one, a row for each key.

import { formatClock } from '../../files/times.js';
import { arrange, byId, make, setText } from '../../query/page/dom.js';
import { filterFor } from '../../query/page/filter.js';
import { type Feed, MOST_SPLIT, type Request, type RowUpdate } from '../protocol.js';
import { drawLines, HISTORY } from './sparkline.js';
import { placeOf } from './words.js';

const ROWS_AT_A_TIME = 100;
const FLASH_MS = 400;
const { compare } = new Intl.Collator('en', { numeric: true });

interface Row {
  latest: RowUpdate;
  readonly samples: (number | null)[][];
  rate: number;
  ratedCount: number;
  changedAt: number;
  drawn?: RowUpdate;
  view?: { readonly element: HTMLElement; draw(): void };
}

const byName = ({ latest: first }: Row, { latest: second }: Row): number =>
  compare(first.address, second.address) || compare(first.types, second.types) || compare(first.key, second.key);
const byActivity = (first: Row, second: Row): number =>
  second.rate - first.rate || second.latest.time - first.latest.time || byName(first, second);

export class Table {
  readonly rows = new Map<number, Row>();
  readonly #ask: (request: Request) => void;
  readonly #order = byId<HTMLSelectElement>('order');
  readonly #inView = new Set<Element>();
  readonly #watcher = new IntersectionObserver((changes) => {
    for (const { target, isIntersecting } of changes) this.#inView[isIntersecting ? 'add' : 'delete'](target);
    this.#draw();
  });
  #shown: Row[] = [];
  #passes = filterFor('');
  #limit = ROWS_AT_A_TIME;

  constructor(ask: (request: Request) => void) {
    this.#ask = ask;
    this.#order.onchange = () => this.#arrange();
    byId('more').onclick = () => {
      this.#limit += ROWS_AT_A_TIME;
      this.#arrange();
    };
  }

  filter(passes: (address: string) => boolean): void {
    [this.#passes, this.#limit] = [passes, ROWS_AT_A_TIME];
    this.#arrange();
  }

  take({ start, removed, rows }: Feed): void {
    let isReshaped = start !== undefined || removed.length > 0;
    if (start) this.rows.clear();
    for (const id of removed) this.rows.delete(id);
    for (const latest of rows) {
      const known = this.rows.get(latest.id);
      const ratedCount = start || latest.key ? latest.count : 0;
      const row = known ?? { latest, samples: [], rate: 0, ratedCount, changedAt: -Infinity };
      if (!start && latest.samples.length > 0) row.changedAt = performance.now();
      row.latest = latest;
      row.samples.splice(0, row.samples.push(...latest.samples) - HISTORY);
      this.rows.set(latest.id, row);
      isReshaped ||= !known;
    }
    if (isReshaped) this.#arrange();
    else this.#draw();
  }

  measureRates(seconds: number): void {
    for (const row of this.rows.values()) {
      [row.rate, row.ratedCount] = [(row.latest.count - row.ratedCount) / seconds, row.latest.count];
      row.drawn = undefined;
    }
    if (this.#order.value === 'activity') this.#arrange();
  }

  #arrange(): void {
    const all = [...this.rows.values()].filter(({ latest }) => this.#passes(latest.address));
    const shown = all.sort(this.#order.value === 'activity' ? byActivity : byName).slice(0, this.#limit);
    const stays = new Set(shown);
    for (const row of this.#shown) {
      if (stays.has(row) || !row.view) continue;
      this.#watcher.unobserve(row.view.element);
      this.#inView.delete(row.view.element);
      row.view = undefined;
    }
    this.#shown = shown;
    for (const row of shown) row.view ??= this.#viewOf(row);
    arrange(
      byId('rows'),
      shown.flatMap(({ view }) => view?.element ?? []),
    );
    byId('more').hidden = all.length <= this.#limit;
    byId('no-match').hidden = all.length > 0 || this.rows.size === 0;
    this.#draw();
  }

  #draw(): void {
    const now = performance.now();
    for (const row of this.#shown) {
      if (!row.view || !this.#inView.has(row.view.element)) continue;
      row.view.element.classList.toggle('flash', now - row.changedAt < FLASH_MS);
      if (row.drawn !== row.latest) row.view.draw();
    }
  }

  #splitter({ id, address, types, key }: RowUpdate): HTMLSelectElement | undefined {
    const most = Math.min(MOST_SPLIT, types.split('[')[0].length);
    if (key || types.length < 2 || most < 1) return undefined;
    const names = Array.from({ length: most + 1 }, (_, by) => (by === 0 ? 'split' : `by ${by}`));
    const menu = make(
      'select',
      { ariaLabel: `Split ${address} ,${types}`, title: 'Give a row to each value of the first arguments' },
      ...names.map((textContent) => make('option', { textContent })),
    );
    menu.onchange = () => this.#ask({ is: 'split', row: id, by: menu.selectedIndex });
    return menu;
  }

  #viewOf(row: Row): Row['view'] {
    const { id, address, types, key } = row.latest;
    const onclick = (): void => this.#ask({ is: 'open', row: id });
    const value = make('span', { className: 'value' });
    const [count, rate, peer, time] = ['count', 'rate', 'peer', 'time'].map((className) => make('span', { className }));
    const canvas = make('canvas', { width: 240, height: 64, ariaHidden: 'true' });
    const menu = this.#splitter(row.latest);
    const message = make(
      'button',
      { type: 'button', className: 'plain', onclick },
      make('span', { className: 'address', textContent: address }),
      ' ',
      make('span', { className: 'types', textContent: `,${types}` }),
      ' ',
      value,
    );
    const facts = make('small', {}, count, rate, peer, time, menu ?? '');
    const element = make('li', { className: key ? 'part' : '' }, message, canvas, facts);
    const draw = (): void => {
      const { latest } = row;
      row.drawn = latest;
      setText(value, latest.value);
      setText(count, `\u00d7${latest.count.toLocaleString()}`);
      setText(rate, `${Math.round(row.rate).toLocaleString()}/s`);
      setText(peer, placeOf(latest.peer));
      setText(time, formatClock(new Date(latest.time)));
      if (menu && menu !== document.activeElement) menu.selectedIndex = latest.split;
      drawLines(canvas, row.samples);
    };
    draw();
    this.#watcher.observe(element);
    return { element, draw };
  }
}
