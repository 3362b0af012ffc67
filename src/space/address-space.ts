import { toBytes } from '../bytes.js';
import { Delivery } from '../dispatch/context.js';
import { Dispatcher } from '../dispatch/dispatcher.js';
import type { IncomingOptions } from '../dispatch/options.js';
import { addTo, checkHandler } from '../handler-list.js';
import { routerOptions } from '../option-names.js';
import { checkInteger, checkType } from '../options.js';
import { syntaxOf } from '../patterns/pattern.js';
import type { Bytes, Value, ValueInput } from '../values.js';
import { checkOptionNames } from '../warnings.js';
import { ScanFlags } from '../wasm/constants.js';
import { matchText } from '../wasm/patterns/match.js';
import { LARGEST_HELD, LARGEST_WORD_MESSAGE, type SpaceMemory } from '../wasm/space/memory.js';
import { type AddressAttributes, argumentsOf, shapeOf } from './attributes.js';
import type { ChangeFeed } from './change-feed.js';
import { Directory } from './directory.js';
import { compileWithRanges, expand } from './expand.js';
import type { AddressGroup } from './group.js';
import { checkKey } from './keys.js';
import { SpaceStore } from './space-store.js';
import { Unsent } from './unsent.js';

/** How an {@link AddressSpace} is set up. In a router or an endpoint, that one's limits on packets hold instead. */
export interface AddressSpaceOptions extends IncomingOptions {
  /** The most addresses that the space can hold. Default 131,072; at most 1,048,576. */
  maxAddresses?: number;
  /** The most bytes for addresses, strings and blobs; numbers get as many again. Default 16 MiB; at most 256 MiB. */
  maxBytes?: number;
}

/** How `flush` packs its messages. */
export interface FlushOptions {
  /** With false, each message is a packet of its own, for receivers that take no bundles. */
  bundle?: boolean;
  /** The most bytes in a bundle. Default 1,472, which fits one Ethernet frame. A longer message goes alone. */
  maxSize?: number;
}

/**
 * The current value of each address, held in WebAssembly memory.
 * @example
 * import { AddressSpace, encode } from 'oscine';
 * const space = new AddressSpace();
 * const faders = space.define('/fader/{1..3}', 'f');
 * space.apply(encode({ address: '/fader/2', args: [0.5] }));
 * console.log([...faders.values]); // → [ 0, 0.5, 0 ]
 */
export class AddressSpace {
  /** @internal */
  readonly directory: Directory;
  /** @internal */
  readonly store: SpaceStore;
  readonly #dispatcher: Dispatcher<undefined>;
  readonly #unsent: Unsent;
  // The parts that `apply` needs, one load away.
  readonly #changes: ChangeFeed;
  readonly #memory: SpaceMemory;
  readonly #largestWord: number;

  /** Makes an empty space: add addresses with `define` or `learn`. */
  constructor(options: AddressSpaceOptions = {}) {
    checkOptionNames(options, routerOptions('maxAddresses', 'maxBytes'), 'AddressSpace');
    const maxAddresses = checkInteger('maxAddresses', options.maxAddresses ?? 1 << 17, 1, 1 << 20);
    const maxBytes = checkInteger('maxBytes', options.maxBytes ?? 16 << 20, 1, 256 << 20);
    const allowances =
      (options.coerce === false ? 0 : ScanFlags.Coerces) |
      (options.incomingPatterns === false ? 0 : ScanFlags.Patterns);
    this.directory = new Directory(maxAddresses, maxBytes, syntaxOf(options));
    this.store = new SpaceStore(this.directory, syntaxOf(options), allowances);
    this.#dispatcher = new Dispatcher(options, this.store, () => new Delivery());
    this.#unsent = new Unsent(this.directory.memory);
    this.#changes = this.directory.changes;
    this.#memory = this.directory.memory;
    this.#largestWord = Math.min(LARGEST_WORD_MESSAGE, this.#dispatcher.rules.maxPacketSize);
  }

  /** How many addresses there are. */
  get size(): number {
    return this.directory.entries.size;
  }

  /** All the addresses, in the order defined, as a new array. */
  get addresses(): string[] {
    return [...this.directory.entries.keys()];
  }

  /** How many arriving values were not stored: of the wrong types, read-only, refused by `clip`, or past `learn`'s limit. */
  get refusals(): number {
    return this.#memory.refusals;
  }

  /**
   * Adds addresses that all have these type tags. A string may have lists such as `{gain,pan}` and
   * ranges such as `{01..32}`; an array's addresses are literal. If one cannot be added, none is.
   */
  define<Types extends string>(
    addresses: string | readonly string[],
    types: Types,
    attributes: AddressAttributes = {},
  ): AddressGroup<Types> {
    const { directory } = this;
    checkOptionNames(attributes, ATTRIBUTES, 'define');
    const shape = shapeOf(types, attributes);
    const expanded = expand(addresses, directory.maxAddresses - this.size, directory.maxAddresses);
    return directory.define(expanded, shape) as unknown as AddressGroup<Types>;
  }

  /**
   * From now on, defines each new address that arrives with values and matches `pattern`, which may have ranges, with the
   * types that it came in. At most `limit` (default 10,000) are held. Returns the function that stops it.
   */
  learn(pattern: string, options: AddressAttributes & { limit?: number } = {}): () => void {
    checkOptionNames(options, [...ATTRIBUTES, 'limit'], 'learn');
    const { limit = 10_000, ...attributes } = options;
    const compiled = compileWithRanges(pattern, this.#dispatcher.patternOptions.maxPatternLength);
    this.store.core.wasm.spaceForgetUnwanted();
    return addTo(this.store.learner, 'learnRules', {
      pattern: compiled,
      start: pattern.split(/[*?[{#]|\/\//, 1)[0],
      key: checkKey(attributes.key),
      attributes,
      room: checkInteger('limit', limit, 0),
    });
  }

  /** Takes addresses as `define` does, or a pattern, and returns how many of them there were. */
  remove(addresses: string | readonly string[]): number {
    const { directory } = this;
    const { hashDigit, maxPatternLength } = this.#dispatcher.patternOptions;
    if (typeof addresses === 'string' && this.has(addresses)) return directory.remove([addresses]);
    if (typeof addresses !== 'string' || !(/[*?[]|\/\//.test(addresses) || (hashDigit && addresses.includes('#'))))
      return directory.remove(expand(addresses, 1 << 20, 1 << 20));
    const pattern = compileWithRanges(addresses, maxPatternLength);
    return directory.remove(this.addresses.filter((address) => matchText(pattern, this.store.syntax, address)));
  }

  /** Whether the address has been defined or learnt. */
  has(address: string): boolean {
    return this.directory.entries.has(address);
  }

  /** The type tags and the attributes that an address was defined with. */
  describe(address: string): AddressAttributes & { types: string } {
    const { types, attributes } = this.directory.require(address).group.shape;
    return { types, ...attributes };
  }

  /**
   * A copy of an address's values, as a message's `args`.
   * @throws `BAD_ADDRESS` if the space has no such address.
   */
  get(address: string): Value[] {
    return this.directory.read(this.directory.require(address));
  }

  /**
   * Checks the values as `encode` does, stores them, and marks the address to be sent. They may also come as one
   * array.
   * @throws `BAD_ADDRESS` if the space has no such address, and `BAD_VALUE` for values of other types.
   */
  set(address: string, ...values: ValueInput[]): void {
    const { directory } = this;
    const entry = directory.require(address);
    directory.changes.check(address);
    directory.write(entry, argumentsOf(entry.group.types, values));
    directory.touch(entry.group, entry.index, 1);
  }

  /**
   * Validates the whole packet, stores its values whatever the time tags say, and returns how many addresses it set.
   * @throws What `decode` throws, in which case nothing is stored.
   */
  apply(packet: Bytes): number {
    const bytes = toBytes(packet);
    const { length } = bytes;
    // Short enough for V8 to inline.
    const mayBeWord = length > 0 && length <= this.#largestWord && this.#changes.handlers.length === 0;
    return mayBeWord && this.#memory.absorbWord(bytes) ? 1 : this.#applyAny(bytes);
  }

  /**
   * Gives `send` what is marked, once each and in the order marked, and returns how many addresses
   * that was. The bytes are good only until `send` returns; an endpoint's `send` copies them at once.
   * If `send` throws, that packet's addresses are marked again. So they are if its promise rejects,
   * except for presses. What was in a bundle that is too large for the link waits for a `flush` with a
   * smaller `maxSize`, and a message that is too large on its own is given up.
   */
  flush(send: (bytes: Uint8Array<ArrayBuffer>) => unknown, options?: FlushOptions): number {
    checkType('send', send, 'function');
    checkOptionNames(options, FLUSH_OPTIONS, 'flush');
    const memory = this.#memory;
    const maxSize = options === undefined ? 1472 : bundleSize(options);
    this.#unsent.markIfSmaller(maxSize);
    const stop = memory.lastMark;
    const mark = memory.core.mark();
    let count = 0;
    for (let bytes = memory.takeMarked(stop, maxSize); bytes; bytes = memory.takeMarked(stop, maxSize)) {
      count += memory.flushed;
      try {
        const result = send(bytes) as PromiseLike<unknown> | undefined;
        if (typeof result?.then === 'function') this.#unsent.takeBackIfRejected(result, bytes.slice());
      } catch (error) {
        memory.markAgain(bytes, true);
        throw error;
      } finally {
        memory.core.release(mark);
      }
    }
    return count;
  }

  /** Calls `visit` once for each address that has changed since the last call, and returns how many. It allocates nothing. */
  takeChanges(visit: (address: string, group: AddressGroup, index: number) => void): number {
    checkType('visit', visit, 'function');
    const { directory } = this;
    const stop = this.#memory.lastChange;
    let count = 0;
    for (let member = this.#memory.takeChange(stop); member !== 0; member = this.#memory.takeChange(stop), count++) {
      const { pattern: address, group, index } = directory.entryOf(member);
      visit(address, group, index);
    }
    return count;
  }

  /** Is called after each change, whether it arrived or you made it. Returns the function that removes the handler. */
  onChange(handler: (address: string, values: Value[]) => unknown): () => void {
    return addTo(this.#changes, 'handlers', checkHandler(handler));
  }

  #applyAny(bytes: Uint8Array): number {
    this.#dispatcher.dispatch(bytes, undefined);
    return this.#dispatcher.stored;
  }
}

const ATTRIBUTES = ['value', 'min', 'max', 'choices', 'clip', 'access', 'unit', 'description', 'key'];
const FLUSH_OPTIONS = ['bundle', 'maxSize'];

function bundleSize({ bundle, maxSize = 1472 }: FlushOptions): number {
  checkInteger('maxSize', maxSize, 1, LARGEST_HELD);
  return bundle === false ? 0 : maxSize;
}
