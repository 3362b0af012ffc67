// The monitor's table: a row for each address and type string, which counts every message.
import { formatAddress, formatValue } from '../codec/format.js';
import type { Peer } from '../endpoint/transport.js';
import type { Message } from '../values.js';
import { shorten, shortValues } from './lines.js';

const MOST_HELD_BYTES = 64 << 20;
/** A program's opening dump has its names, so each row keeps its first packets for a later split. */
const MOST_EARLY = 500;
const MOST_EARLY_BYTES = 16 << 20;
const PACKET_OVERHEAD = 256;

/** A packet that came or went, or a fault with the bytes that caused it. */
export interface Passage {
  readonly time: number;
  readonly peer: Pick<Peer, 'url'>;
  readonly isSent: boolean;
  readonly bytes: Uint8Array;
  readonly messages: readonly Message[];
  readonly fault?: { readonly text: string; readonly offset?: number };
}

export interface Row {
  readonly id: number;
  readonly address: string;
  readonly types: string;
  readonly key: string;
  /** The parts of a split row, by key. */
  parts?: Map<string, Row>;
  readonly early: Passage[];
  split: number;
  count: number;
  time: number;
  peer: Passage['peer'];
  /** Only its text, when there is no room to keep it whole. */
  latest: Message | string;
  /** The size of the packet that `latest` keeps alive. */
  size: number;
}

function keyOf(message: Message, count: number): string {
  const words = message.args.slice(0, count).map((value, index) => formatValue(message.types[index], value));
  return shorten(words.join(' '));
}

export class Rows {
  readonly byId = new Map<number, Row>();
  messages = 0;
  unlisted = 0;
  readonly #byAddress = new Map<string, Map<string, Row>>();
  readonly #limit: number;
  readonly #onChange: (row: Row, message?: Message) => void;
  #heldBytes = 0;
  #earlyBytes = 0;
  #lastId = 0;

  constructor(limit: number, onChange: (row: Row, message?: Message) => void) {
    this.#limit = limit;
    this.#onChange = onChange;
  }

  take(message: Message, passage: Passage): void {
    const name = message.address || formatAddress(message);
    const { types } = message;
    let row = this.#byAddress.get(name)?.get(types);
    this.messages++;
    if (!row) {
      row = this.#add(message, '', passage);
      if (!row) return;
      this.#byAddress.set(name, (this.#byAddress.get(name) ?? new Map<string, Row>()).set(types, row));
    }
    this.#count(row, message, passage);
    const isEarly = row.count <= MOST_EARLY && types.length > 1 && row.early.at(-1) !== passage;
    if (isEarly && this.#earlyBytes < MOST_EARLY_BYTES) {
      row.early.push(passage);
      this.#earlyBytes += passage.bytes.length + PACKET_OVERHEAD;
    }
    if (row.parts) this.#takePart(row, row.parts, message, passage);
  }

  /** The parts start with what the row's first packets and `history` have of them. Returns the ids of the parts that it had. */
  split(row: Row, by: number, history: readonly Passage[]): number[] {
    const old = [...(row.parts?.values() ?? [])];
    for (const part of old) {
      this.byId.delete(part.id);
      this.#heldBytes -= part.size + part.address.length + part.types.length;
    }
    // An array is no key.
    row.split = Math.min(by, row.types.split('[')[0].length);
    const parts = row.split > 0 ? new Map<string, Row>() : undefined;
    row.parts = parts;
    this.#onChange(row);
    for (const passage of new Set([...row.early, ...history])) {
      for (const message of passage.isSent ? [] : passage.messages) {
        if (parts && message.types === row.types && formatAddress(message) === row.address)
          this.#takePart(row, parts, message, passage);
      }
    }
    return old.map(({ id }) => id);
  }

  #takePart({ split }: Row, parts: Map<string, Row>, message: Message, passage: Passage): void {
    const key = keyOf(message, split);
    const part = parts.get(key) ?? this.#add(message, key, passage);
    if (!part) return;
    parts.set(key, Object.assign(part, { split }));
    this.#count(part, message, passage);
  }

  #add(message: Message, key: string, { time, peer }: Passage): Row | undefined {
    const { types } = message;
    const hasRoom = this.#heldBytes + message.address.length + types.length < MOST_HELD_BYTES * 1.25;
    if (!hasRoom || this.byId.size >= this.#limit) {
      this.unlisted++;
      return undefined;
    }
    const address = formatAddress(message);
    const row = {
      id: ++this.#lastId,
      address,
      types,
      key,
      early: [],
      split: 0,
      count: 0,
      time,
      peer,
      latest: '',
      size: 0,
    };
    this.#heldBytes += address.length + types.length;
    this.byId.set(row.id, row);
    return row;
  }

  #count(row: Row, message: Message, { time, peer, bytes }: Passage): void {
    const size = this.#heldBytes - row.size + bytes.length <= MOST_HELD_BYTES ? bytes.length : 0;
    this.#heldBytes += size - row.size;
    row.latest = size > 0 ? message : shortValues(message);
    row.size = size;
    row.time = time;
    row.peer = peer;
    row.count++;
    this.#onChange(row, message);
  }
}
