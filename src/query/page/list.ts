// The list of addresses. Rows are made as they are scrolled to, and only those in view are drawn.
import { escapeControls } from '../../text.js';
import type { Address } from './address.js';
import { controlsFor } from './controls.js';
import { arrange, byId, make, setText } from './dom.js';
import { filterFor } from './filter.js';

const ROWS_AT_A_TIME = 100;
const { compare } = new Intl.Collator('en', { numeric: true });

interface Row {
  readonly element: HTMLElement;
  draw(): void;
}

export class List {
  readonly #addresses: Map<string, Address>;
  readonly #set: (address: string, values: unknown[]) => void;
  readonly #inView = new Set<Element>();
  readonly #watcher = new IntersectionObserver(
    (changes) => {
      for (const { target, isIntersecting } of changes) this.#inView[isIntersecting ? 'add' : 'delete'](target);
      if (this.#inView.delete(byId('more'))) this.#showMore();
      this.draw();
    },
    { rootMargin: '200px' },
  );
  #rows = new Map<Address, Row>();
  #limit = ROWS_AT_A_TIME;

  constructor(addresses: Map<string, Address>, set: (address: string, values: unknown[]) => void) {
    this.#addresses = addresses;
    this.#set = set;
    this.#watcher.observe(byId('more'));
    byId('more').onclick = () => this.#showMore();
    byId('filter').oninput = () => {
      this.#limit = ROWS_AT_A_TIME;
      this.arrange();
    };
  }

  arrange(): void {
    const isShown = filterFor(byId<HTMLInputElement>('filter').value);
    const paths = [...this.#addresses.keys()].filter(isShown).sort(compare);
    const shown = paths.slice(0, this.#limit).map((path) => this.#addresses.get(path) as Address);
    const rows = new Map(shown.map((address) => [address, this.#rows.get(address) ?? this.#rowFor(address)]));
    for (const [address, { element }] of this.#rows) {
      if (rows.has(address)) continue;
      this.#watcher.unobserve(element);
      this.#inView.delete(element);
    }
    arrange(
      byId('rows'),
      [...rows.values()].map(({ element }) => element),
    );
    this.#rows = rows;
    byId('more').hidden = paths.length <= this.#limit;
    byId('empty').hidden = paths.length > 0;
    setText(byId('empty'), this.#addresses.size > 0 ? 'No address matches.' : 'There are no addresses yet.');
  }

  draw(): void {
    for (const row of this.#rows.values()) if (this.#inView.has(row.element)) row.draw();
  }

  #showMore(): void {
    this.#limit += ROWS_AT_A_TIME;
    this.arrange();
  }

  #rowFor(address: Address): Row {
    const { FULL_PATH: path, TYPE: types = '', DESCRIPTION: description = '' } = address.node;
    const [controls, draw] = controlsFor(address, (values) => this.#set(path, values));
    const remark = make('small', { textContent: description });
    const name = make('span', { className: 'address' }, escapeControls(path), remark);
    const tags = make('span', { className: 'types', textContent: types, title: types });
    const element = make('li', {}, name, tags, controls);
    this.#watcher.observe(element);
    draw();
    return { element, draw };
  }
}
