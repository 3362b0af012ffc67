import { flatten } from '../../codec/nest.js';
import type { Node } from '../protocol.js';

export const HISTORY = 80;

/** What the page knows of one address. */
export class Address {
  readonly node: Node;
  /** The first number among its values, at each of the last feeds; or else how many messages came. */
  readonly history = new Float32Array(HISTORY).fill(Number.NaN);
  /** Null if it cannot be read. */
  values: unknown[] | null = null;
  rate = 0;
  #sinceSample = 0;
  #sinceRate = 0;

  constructor(node: Node) {
    this.node = node;
  }

  take(values: unknown[] | null, count: number): void {
    this.values = values && flatten(values);
    this.#sinceSample += count;
    this.#sinceRate += count;
  }

  sample(place: number): void {
    const first = this.values?.find((value) => typeof value === 'number' || typeof value === 'boolean');
    this.history[place % HISTORY] = Number(first ?? this.#sinceSample);
    this.#sinceSample = 0;
  }

  measureRate(seconds: number): void {
    this.rate = this.#sinceRate / seconds;
    this.#sinceRate = 0;
  }
}
