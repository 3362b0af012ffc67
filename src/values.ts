import type { Timetag } from './timetag.js';

/** An `r` argument. Each channel is 0 to 255. */
export interface Rgba {
  /** The colour's red, from 0 to 255. */
  r: number;
  /** The colour's green, from 0 to 255. */
  g: number;
  /** The colour's blue, from 0 to 255. */
  b: number;
  /** The colour's opacity, from 0, which is clear, to 255. */
  a: number;
}

/** An `m` argument. Each field is 0 to 255. */
export interface Midi {
  /** The number of the MIDI port, from 0 to 255. */
  port: number;
  /** The MIDI status byte, such as 0x90 for a note on channel 1. */
  status: number;
  /** The first MIDI data byte, such as a note's number. */
  data1: number;
  /** The second MIDI data byte, such as a note's velocity. */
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
  /** What the message is about, as a path such as `/ch/01/mix/fader`. */
  address: string;
  /** One letter for each argument, such as `'if'` for an int and a float. An array's letters stand between brackets. */
  types: string;
  /** The values, in order. An OSC array is a nested array, and a blob is a `Uint8Array`. */
  args: Args<Types>;
  /** SuperCollider's command number, sent in place of an address. `address` is then empty. */
  command?: number;
}

/** A decoded bundle. */
export interface Bundle {
  /** When the bundle's packets are due. `Timetag.isImmediate` tells whether that is at once. */
  timetag: Timetag;
  /** The messages and bundles inside, in order. */
  packets: Packet[];
}

/** What `decode` returns. Tell the two apart with `'packets' in packet`. */
export type Packet = Message | Bundle;

/** A message to encode. Without `types`, they are inferred from the values. */
export interface MessageInput {
  /** What the message is about, as a path such as `/ch/01/mix/fader`. It may be a pattern. */
  address: string;
  /** One letter for each argument, such as `'if'`. Without it, every plain number is sent as a float. */
  types?: string;
  /** The values, in order: plain ones, or objects such as `{ type: 'i', value: 1 }`. By default there are none. */
  args?: readonly ValueInput[];
  /** SuperCollider's command number, to send in place of an address. `address` must then be empty. */
  command?: number;
}

/** A bundle to encode. Without a time tag, it is immediate. */
export interface BundleInput {
  /** When the receiver should act on the packets. By default, at once. */
  timetag?: Timetag | Date;
  /** The messages and bundles to put inside, in order. */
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
