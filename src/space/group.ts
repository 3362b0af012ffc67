import { checkInteger } from '../options.js';
import { SpaceMemory } from '../wasm/space/memory.js';
import type { Shape } from './attributes.js';

type OnlyOf<Types extends string, Tags extends string> = Types extends `${Tags}${infer Rest}`
  ? Rest extends ''
    ? true
    : OnlyOf<Rest, Tags>
  : false;

/** The kind of array that holds a group with these type tags. */
type ValuesOf<Types extends string> = string extends Types
  ? Float32Array | Float64Array | Int32Array | undefined
  : OnlyOf<Types, 'f'> extends true
    ? Float32Array
    : OnlyOf<Types, 'd'> extends true
      ? Float64Array
      : OnlyOf<Types, 'i' | 'T' | 'F' | 'B'> extends true
        ? Int32Array
        : undefined;

/** The addresses that one call of `define` made. */
export interface AddressGroup<Types extends string = string> {
  /** The group's addresses, in the order in which `values` holds them. */
  readonly addresses: readonly string[];
  /** The type tags that each of the group's addresses has. */
  readonly types: string;
  /**
   * The values of all the addresses in turn, live. Only floats, only doubles, or only ints and
   * booleans have such an array. It never moves, and writing to it checks nothing.
   */
  readonly values: ValuesOf<Types>;
  /** Does what `set` does after storing, for values that you wrote to the array: for one address, or for all. */
  mark(index?: number): void;
}

/** How many more addresses one call of `learn` may add. */
export interface Allowance {
  room: number;
}

/** One address. */
export interface Entry {
  /** The address, under the name that an index of patterns reads. */
  readonly pattern: string;
  readonly group: Group;
  readonly index: number;
  readonly member: number;
  isLive: boolean;
}

/** The memory of a group: its list of members with its rules after it, and its cells. */
export class Group implements AddressGroup {
  readonly addresses: readonly string[];
  readonly types: string;
  readonly shape: Shape;
  /** The group's entries, by index. A removed address stays, and is not live. */
  readonly entries: Entry[] = [];
  readonly list: number;
  readonly rules: number;
  readonly cells: number;
  /** The addresses that have not been removed. */
  live = 0;
  learntBy: Allowance | undefined = undefined;
  readonly #memory: SpaceMemory;
  readonly #listSize: number;
  readonly #touch: (group: Group, first: number, count: number) => void;
  #values: AddressGroup['values'];

  constructor(
    memory: SpaceMemory,
    addresses: readonly string[],
    shape: Shape,
    touch: (group: Group, first: number, count: number) => void,
  ) {
    this.addresses = Object.freeze(addresses);
    this.types = shape.types;
    this.shape = shape;
    this.#memory = memory;
    this.#touch = touch;
    this.#listSize = addresses.length * 4 + SpaceMemory.rulesSize(shape.rules);
    this.list = memory.allocateCells(this.#listSize);
    this.rules = shape.rules.length > 0 ? this.list + addresses.length * 4 : 0;
    memory.writeRules(this.rules, shape.rules);
    try {
      this.cells = memory.allocateCells(addresses.length * shape.cellSize);
    } catch (error) {
      memory.cells.free(this.list, this.#listSize);
      throw error;
    }
  }

  get values(): AddressGroup['values'] {
    const { View } = this.shape;
    if (this.#values || !View) return this.#values;
    const length = this.addresses.length * this.types.length;
    this.#values =
      this.live > 0 ? this.#memory.viewCells<AddressGroup['values']>(View, this.cells, length) : new View(length);
    return this.#values;
  }

  mark(index?: number): void {
    const { length } = this.addresses;
    if (index !== undefined) checkInteger('index', index, 0, length - 1);
    if (this.live > 0) this.#touch(this, index ?? 0, index === undefined ? length : 1);
  }

  cellOf(index: number): number {
    return this.cells + index * this.shape.cellSize;
  }

  /** Once no address is live. */
  free(): void {
    const { cells } = this.#memory;
    cells.free(this.list, this.#listSize);
    cells[this.#values ? 'retire' : 'free'](this.cells, this.addresses.length * this.shape.cellSize);
  }
}
