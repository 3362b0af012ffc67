/** Seconds since 1900, and a fraction of one in units of 2⁻³². */
export type TimeTag = [number, number];

/** An `ArrayBuffer`, or a view of one, such as a `Buffer` or a `DataView`. */
export type BufferInput = ArrayBuffer | { buffer: ArrayBufferLike; byteOffset: number; byteLength: number };

/** A colour, with each part from 0 to 255. */
export type OscColor = { red: number; green: number; blue: number; alpha: number };

/** By the name of its type, what a decoded argument holds. */
export interface OscValues {
  string: string;
  symbol: string;
  character: string;
  integer: number;
  float: number;
  double: number;
  bigint: bigint;
  timetag: TimeTag;
  blob: DataView;
  color: OscColor;
  midi: [number, number, number, number];
  true: true;
  false: false;
  null: null;
  bang: 'bang';
}

type Valueless = 'true' | 'false' | 'null' | 'bang';
type Typed<Values> = { [Name in keyof Values]: { type: Name; value: Values[Name] } }[keyof Values];
type InputValues = Omit<OscValues, Valueless | 'timetag' | 'blob'> & { timetag: TimeTag | Date; blob: BufferInput };

/** A decoded argument that is no array. */
export type OscArgOutput = Typed<OscValues>;

/** A decoded argument. */
export type OscArgOutputOrArray = OscArgOutput | { type: 'array'; value: OscArgOutputOrArray[] };

/** An argument to encode that is no array. A plain number is sent as a float, and the string `'bang'` as a bang. */
export type OscArgInput =
  | Typed<InputValues>
  | { [Name in Valueless]: { type: Name } }[Valueless]
  | string
  | number
  | bigint
  | boolean
  | null
  | Date
  | OscColor
  | BufferInput;

/** An argument to encode. */
export type OscArgOrArrayInput = OscArgInput | OscArgOrArrayInput[] | { type: 'array'; value: OscArgOrArrayInput[] };

/** A decoded message. */
export type OscMessageOutput = {
  /** What the message is about, such as `/ch/1/fader`. */
  address: string;
  /** The arguments, each with the name of its type. */
  args: OscArgOutputOrArray[];
  /** Tells a message from a bundle. */
  oscType: 'message';
};

/** A decoded bundle. */
export type OscBundleOutput = {
  /** When the bundle is due. `[0, 1]` means at once. */
  timetag: TimeTag;
  /** What the bundle holds, in order. */
  elements: OscPacketOutput[];
  /** Tells a bundle from a message. */
  oscType: 'bundle';
};

/** A decoded message or bundle. */
export type OscPacketOutput = OscMessageOutput | OscBundleOutput;

/** A message to encode, or only its address. */
export type OscMessageInput = string | { address: string; args?: OscArgOrArrayInput[] | OscArgInput };

/** A bundle to encode. */
export type OscBundleInput = {
  /** When the bundle is due. `[0, 1]` means at once. */
  timetag: TimeTag | Date;
  /** What the bundle holds, in order, or only one packet. */
  elements?: OscPacketInput[] | OscPacketInput;
};

/** A message or a bundle to encode. */
export type OscPacketInput = OscBundleInput | OscMessageInput;
