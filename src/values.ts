import type { Timetag } from './timetag.js';

/** An `r` argument. Each channel is 0 to 255. */
export interface Rgba {
  r: number;
  g: number;
  b: number;
  a: number;
}

/** An `m` argument. Each field is 0 to 255. */
export interface Midi {
  port: number;
  status: number;
  data1: number;
  data2: number;
}

/** Any view or buffer. */
export type Bytes = ArrayBufferView | ArrayBufferLike;

/** A decoded argument. */
export type Value = number | bigint | string | boolean | null | Uint8Array | Timetag | Rgba | Midi | Value[];

/** An argument that brings its own type, such as `{ type: 'i', value: 1 }`. */
export interface TaggedValue<Inner = unknown> {
  /** A type tag such as `'i'`, or a name that node-osc or osc-min uses, such as `'integer'`. */
  type: string;
  /** The argument itself. The tags `T`, `F`, `N` and `I` need none. */
  value?: Inner;
}

/** An argument to encode. */
export type ValueInput = Exclude<Value, Value[]> | Bytes | Date | TaggedValue | readonly ValueInput[];

/** A decoded message. A literal `Types` gives `args` their types. */
export interface Message<Types extends string = string> {
  address: string;
  /** The type tags, without the comma. */
  types: string;
  args: Args<Types>;
  /** SuperCollider's command number, sent in place of an address. `address` is then empty. */
  command?: number;
}

/** A decoded bundle. */
export interface Bundle {
  timetag: Timetag;
  packets: Packet[];
}

/** What `decode` returns. Tell the two apart with `'packets' in packet`. */
export type Packet = Message | Bundle;

/** A message to encode. Without `types`, they are inferred from the values. */
export interface MessageInput {
  address: string;
  types?: string;
  args?: readonly ValueInput[];
  /** SuperCollider's command number. `address` must then be empty. */
  command?: number;
}

/** A bundle to encode. Without a time tag, it is immediate. */
export interface BundleInput {
  timetag?: Timetag | Date;
  packets: readonly PacketInput[];
}

/** What `encode` takes. */
export type PacketInput = MessageInput | BundleInput;

export interface Outputs {
  i: number;
  f: number;
  d: number;
  h: bigint;
  s: string;
  S: string;
  c: string;
  b: Uint8Array;
  T: boolean;
  F: boolean;
  N: null;
  I: number;
  t: Timetag;
  r: Rgba;
  m: Midi;
}

/** The tuple for a tag string, or `never` if it is not one. `Outer` holds the arrays still open. */
export type Parse<
  Tags extends string,
  Table,
  Done extends unknown[] = [],
  Outer extends unknown[][] = [],
> = Tags extends `${infer Tag}${infer Rest}`
  ? Tag extends keyof Table
    ? Parse<Rest, Table, [...Done, Table[Tag]], Outer>
    : Tag extends '['
      ? Parse<Rest, Table, [], [Done, ...Outer]>
      : [Tag, Outer] extends [']', [infer Parent extends unknown[], ...infer Others extends unknown[][]]]
        ? Parse<Rest, Table, [...Parent, Table extends Outputs ? Done : Readonly<Done>], Others>
        : never
  : Outer extends []
    ? Done
    : never;

type Decoded<Types extends string> = Parse<WithoutComma<Types>, Outputs & { B: boolean }>;

export type WithoutComma<Types extends string> = Types extends `,${infer Tags}` ? Tags : Types;

/** The decoded arguments of a type tag string: `Args<'ifs'>` is `[number, number, string]`. */
export type Args<Types extends string> = string extends Types
  ? Value[]
  : [Decoded<Types>] extends [never]
    ? Value[]
    : Decoded<Types>;
