// Compiled by both AssemblyScript and TypeScript, so it holds nothing but constants.

/**
 * Byte addresses in a linear memory. A memory never grows, so its views never detach.
 *
 *   Idle | Registers | Record | Masks | Keys | Text | Output | KeyLengths | Pattern | Input | Headers |
 *   three intern tables | Staged | ReaderTape | Heap
 *
 * Pages that are never touched cost no RAM.
 */
export const enum Area {
  /** Always zero: an empty string, and the state of a Reader that holds nothing. */
  Idle = 0x400,
  Registers = 0x500,
  /** The tape of one message header or one value, for a Reader. */
  Record = 0x540,
  /** 32 bytes of ones, then 32 of zeros: a load from inside them masks off the end of a key. */
  Masks = 0x580,
  /** 64 random bytes, for an address space's hash. */
  Keys = 0x5c0,
  /** UTF-16 on its way to a JavaScript string. */
  Text = 0x600,
  /** Small results, at one address so that views of them can be kept. */
  Output = 0x1000,
  /** An address space's: by the hash of an address, the longest key that has followed it. */
  KeyLengths = 0x3400,
  /** The pattern matched last. */
  Pattern = 0x4000,
  /** A short packet for `decode`, and its tape, at addresses that both compilers can fold in. */
  Input = 0x14100,
  InputTape = 0x15200,
  /** Encoded headers, kept by the encoder. */
  Headers = 0x1b000,
  HeaderTable = 0x95000,
  TagsTable = 0x236000,
  StringTable = 0x277000,
  /** The messages that a Writer is collecting. */
  Staged = 0x2e8000,
  /** The tape of the packet that a Reader loaded last. */
  ReaderTape = 0x2ea100,
  Heap = 0x33b000,
}

export const enum Size {
  TextUnits = 1024,
  Output = 0x2000,
  KeyLengths = 0x800,
  Pattern = 0x10000,
  Input = 0x1000,
  Headers = 0x79000,
  /** A SIMD load or store may pass the end of its data by up to this. */
  Slack = 32,
  /** Tape bytes for one packet byte, at worst: a six-byte bundle element takes a whole record. */
  TapeRatio = 5,
  /** The largest packet whose tape is sure to fit in the ReaderTape area. */
  ReaderPacket = 0x10000,
  Staged = 0x2000,
  /** A level stack is a head and two levels for each step of nesting. */
  StackHead = 96,
  Level = 32,
  /** What a Writer can stage beyond twice its capacity. */
  WriterStaging = 128,
}

/** Results that do not fit in a return value, as indexes of 32-bit words. */
export const enum Register {
  /** Keys that the intern tables have turned away since they were last emptied. */
  Refusals = Area.Registers >> 2,
  /** Where a text goes on when the Text area could not hold it all, or 0. */
  TextRest,
  /** Where a splitter stopped in its input. */
  SplitRest,
  SplitStop,
  /** The item of a batch that is being scanned, and the first one that is on the tape. */
  BatchItem,
  FirstTaped,
  /** What is left of the work that a search of a route tree was allowed. */
  WorkLeft,
  /** The messages that an address space has turned down. */
  SpaceRefusals,
  /** How many messages the last packet that a space flushed holds. */
  Flushed,
  /** How many addresses the last `spaceStoreUnseen` set. */
  Stored,
  /** `exposeNumbers` leaves here the addresses of the next value and of its tag, and the first at which no number fits. */
  NumberAt,
  NumberTag,
  NumberEnd,
  /** After a Writer has started a bundle or ended a packet: the bytes that its next message is sure to have, or 0. */
  MessageRoom,
}

/** The words of a message's record on the scanner's tape. Its values follow in host order. */
export const enum MessageRecord {
  /** The intern slot of address and tags together, or `Mark.NoSlot`. */
  Slot,
  TagsSlot,
  Start,
  End,
  /** The address of the first tag. */
  Tags,
  /** How many times the last array's group occurs beyond what the tags say. */
  Repeats,
  /** The word index of the next record. */
  Next,
  Length,
}

/** The words of a bundle's record. Its elements follow; `Start`, `End` and `Next` are a message's. */
export const enum BundleRecord {
  /** Always `Mark.Bundle`. */
  Mark = 0,
  /** 1 if the bundle is timed, and later than every bundle around it. */
  IsLater = 1,
  /** In place of that on a Reader's tape, once it has entered the bundle: the word index of the one around it, or 0. */
  Outer = 1,
  Seconds = 4,
  Fraction = 5,
}

/**
 * The words of a stretch's record, which stands for messages in a row that TypeScript need not see. `Start` and `End` span
 * their elements. A `BatchItem` follows for each that is to be stored.
 */
export const enum StretchRecord {
  /** Always `Mark.Stretch`. */
  Mark = 0,
  /** What the space's version was. With another, the items are out of date. */
  Version = 1,
}

/** What `spaceAbsorb` returns for a packet that it has only scanned. */
export const enum Scanned {
  Plain = -1,
  Costly = -2,
}

export const enum Mark {
  NoSlot = -1,
  Bundle = -2,
  BundleEnd = -3,
  Stretch = -4,
  Run = -5,
}

/** The words before an encoded header's bytes. */
export const enum HeaderRecord {
  ByteLength,
  /** The distance from the header's first byte to its first tag. */
  TagsOffset,
  TagCount,
  Shape,
  Length,
}

/** The words of a run's record on the encoder's tape. The run follows. */
export const enum RunRecord {
  /** Always `Mark.Run`. */
  Mark,
  Header,
  Size,
  Length,
}

/** The words before a message's values in the Staged area. */
export const enum StagedRecord {
  /** The address of its header's record. */
  Header,
  /** The size of the blob that comes last, or 0. */
  BlobSize,
  /** A bit for each `T` that must become `F`, or `F` that must become `T`, by its place among the tags. */
  Flips,
  /** The word index of the next record. */
  Next,
  Length,
}

/** What a type tag string holds. Each level of arrays adds one to `Flat`. */
export const enum Shape {
  /** Only 32-bit values, which are swapped as one run. */
  Words,
  Flat,
}

export const enum Flag {
  Strict = 1,
  SizePrefix = 2,
}

export const enum LevelKind {
  Root,
  Bundle,
  Message,
  Blob,
}

export const enum Next {
  End,
  Bundle,
  Message,
  Value,
  Bytes,
}

export const enum Syntax {
  Address,
  /** An address pattern in which `#` is any digit. */
  HashDigit,
  Types,
}

export const enum MeterFormat {
  Float32,
  Int16,
  /** Int16, counted in pairs. */
  Int16Pairs,
  /** Int16 pairs: gains, then automix gains as logarithms. */
  Gains,
}

/** Why a splitter stopped. */
export const enum SplitStop {
  /** What is left, if anything, is the start of a frame. */
  Exhausted,
  BatchFull,
  BadEscape,
  BadLength,
  /** A stream with no framing has a byte that starts no packet. */
  NoPacket,
}

/** The words that stand for one packet in the list of a batch. */
export const enum BatchItem {
  Start,
  End,
  /** The word index of its record, once it is on the tape. Before that, a space's guess at its member. */
  Record,
  /** What `scan` returned for it. */
  IsCostly,
  Length,
}

/** How packets are taken in, and which ones TypeScript must see whatever their addresses. */
export const enum ScanFlags {
  Strict = 1,
  Coerces = 2,
  Patterns = 4,
  /** The instance is an address space's, which stores what no handler wants. */
  Stores = 8,
  WantsBundles = 16,
  WantsTimedBundles = 32,
  WantsUnknown = 64,
  WantsRefused = 128,
  /** The program's own value, which access does not hold back. */
  IsOwn = 256,
  /** A space's first call for a batch. */
  StartsBatch = 512,
}

/** How an address of a space holds its values. */
export const enum Storage {
  /** Ints and floats, in cells of host order. */
  Words,
  /** Doubles, or ints and booleans, in cells of host order. */
  Cells,
  /** Anything else, as the bytes of a whole message. */
  Encoded,
}

/** What is fixed about an address of a space. */
export const enum Trait {
  ReadOnly = 32,
  /** The address has no value, so a message with no arguments is a change. */
  Press = 64,
  /** Its types are a guess, so nothing but a float is converted to at a loss. */
  Learnt = 128,
}

export const enum SpaceSize {
  /** A line of the processor's cache, to which members are aligned. */
  Member = 64,
  /** Where a member says where its wire prefix lies, and then how long it is. */
  PrefixOffset = 52,
  LongestAddress = 1024,
  LongestKey = 8,
  /** The minimum and the maximum of one tag, as big-endian doubles, then where its choices start and end. */
  Rule = 24,
  /** One word after a header of at most 32 bytes. */
  LargestWordMessage = 36,
  LargestMessage = 0x100000,
  /** How many unwanted headers are remembered, and the bytes of each: a member, and then its wire prefix. */
  MostUnwanted = 1024,
  Unwanted = 256,
}

/** What `spaceStore` did. */
export const enum Stored {
  No,
  Yes,
  NoRoom,
  /** The address was learnt, and needs the message's types. */
  NeedsTypes,
  /** The address was learnt, and one of its floats would round a value for the first time. Nothing was stored. */
  WouldRound,
}
