import type { LevelKind, MeterFormat, Next, ScanFlags, Storage, Stored, Syntax, Tag, Trait } from './constants.js';

type Address = number;
type Bool = 0 | 1;

/** The functions of `assembly/index.ts`, each documented where it is defined. */
export interface Exports {
  seedTables(random: number): void;
  emptyTables(): void;
  decodeText(start: Address): number;
  encodeText(to: Address, units: Address, count: number): Address;
  addressLength(start: Address, end: Address): number;

  scan(start: Address, end: Address, tape: Address, strict: Bool, maxDepth: number): Bool;
  scanInput(size: number, maxDepth: number): number;
  scanBatch(
    first: Address,
    last: Address,
    tape: Address,
    tapeEnd: Address,
    flags: ScanFlags,
    quietStamp: number,
    maxDepth: number,
    maxPacketSize: number,
  ): Address;
  coerce(record: Address, tags: Address, count: number, to: Address): Address;
  buildHeader(header: Address, staged: Address, command: number): void;

  emit(to: Address, tape: Address): Address;
  emitWord(to: Address, header: Address): number;
  emitNewWord(to: Address, units: Address, count: number, tag: Tag): number;
  emitAroundBlob(to: Address, header: Address, size: number): number;

  stackConfigure(stack: Address, flags: number, maxDepth: number, maxPacketSize: number): void;
  stackPlace(stack: Address, base: Address, capacity: number): void;
  stackReset(stack: Address): void;
  stackCatchUp(stack: Address, passed: Address): void;
  stackCursor(stack: Address): number;
  stackNextTag(stack: Address): Tag;
  stackSave(stack: Address): void;
  stackRestore(stack: Address): void;

  writerStartBundle(stack: Address, seconds: number, fraction: number): Bool;
  writerEndBundle(stack: Address): void;
  writerStartMessage(stack: Address, header: Address, isUntyped: number): Bool;
  writerIsUntyped(stack: number): Bool;
  writerEndMessage(stack: Address, passed: Address): Bool;
  writerStartBlob(stack: Address): Bool;
  writerEndBlob(stack: Address): Bool;
  writerRepeat(stack: Address): Bool;
  writerValue(stack: Address, tag: Tag, staged: Address, passed: Address): Bool;
  writerBlank(stack: Address): Bool;
  writerRun(stack: Address, tag: Tag, staged: Address, count: number): Bool;
  writerReserve(stack: Address, size: number, isPacket: Bool): Bool;
  writerDepthLeft(stack: Address): number;
  writerFinish(stack: Address): number;

  readerLoad(stack: Address, size: number): void;
  readerAttach(stack: Address, record: Address, flags: number, maxDepth: number): void;
  readerStartBundle(stack: Address): void;
  readerStartMessage(stack: Address): void;
  readerStartBlob(stack: Address): void;
  readerEnd(stack: Address, kind: LevelKind): void;
  readerValue(stack: Address, tag: Tag, passed: Address): Tag;
  readerRun(stack: Address, tag: Tag, to: Address, count: number): void;
  readerRemaining(stack: Address): number;
  readerBytes(stack: Address, size: number): Address;
  readerPacket(stack: Address, kind: LevelKind): Address;
  readerPeek(stack: Address): Next;
  readerDescribe(stack: Address, kind: LevelKind): Bool;

  findUnclosed(start: Address, end: Address): Address;
  findReserved(start: Address, end: Address): Address;
  matchUnits(pattern: Address, end: Address, units: Address, count: number, syntax: Syntax): Bool;
  matchMessage(pattern: Address, end: Address, start: Address, last: Address, syntax: Syntax): Bool;
  hasWildcard(start: Address, end: Address, syntax: Syntax): Bool;
  routesSize(capacity: number): number;
  routesReset(tree: Address, capacity: number, syntax: Syntax): void;
  routesAdd(tree: Address, count: number, isLiteral: Bool): number;
  routesFind(tree: Address, start: Address, end: Address, flags: Address, asPattern: Bool, work: number): number;
  routesFound(tree: Address): Address;

  decodeMeters(start: Address, end: Address, to: Address, format: MeterFormat, decibels: Bool): number;
  decodeMeterBlob(start: Address, end: Address, to: Address, format: MeterFormat, decibels: Bool): number;
  encodeMeterBlob(to: Address, floats: Address, count: number, format: MeterFormat, decibels: Bool): number;

  slipEncode(to: Address, start: Address, end: Address): Address;
  splitSlip(start: Address, end: Address, first: Address, last: Address, limit: number, to: Address): Address;
  splitUnframed(start: Address, end: Address, first: Address, last: Address, limit: number): Address;
  splitLengths(start: Address, end: Address, first: Address, last: Address, limit: number): Address;

  arenaRoom(): number;
  spaceReset(
    changes: Address,
    marks: Address,
    places: number,
    scratch: Address,
    arena: Address,
    maxBytes: number,
    unwanted: Address,
  ): void;
  spaceIndex(index: Address, places: number, first: Address, last: Address): void;
  spaceDefine(
    member: Address,
    start: Address,
    end: Address,
    storage: Storage,
    cells: Address,
    rules: Address,
    traits: Trait,
    keyParts: number,
    run: Address,
    runSize: number,
  ): Bool;
  spaceRemove(member: Address): void;
  spaceFind(start: Address, end: Address): Address;
  spaceConvert(member: Address, start: Address, end: Address, repeats: number, flags: ScanFlags): number;
  spaceGrowth(member: Address, size: number): number;
  spaceSurelyFits(size: number): Bool;
  spaceStore(member: Address, start: Address, end: Address, repeats: number, flags: ScanFlags): Stored;
  spaceAbsorb(
    start: Address,
    end: Address,
    tape: Address,
    flags: ScanFlags,
    quietStamp: number,
    maxDepth: number,
  ): number;
  spaceStoreUnseen(first: Address, last: Address, flags: ScanFlags, quietStamp: number): Address;
  spaceIsUnwanted(start: Address, end: Address, quietStamp: number): Bool;
  spaceRememberUnwanted(start: Address, end: Address, learntParts: number, flags: ScanFlags, quietStamp: number): void;
  spaceForgetUnwanted(): void;
  spaceAbsorbWord(size: number): Bool;
  spaceSilence(member: Address, start: Address, quietStamp: number): void;
  spaceTouch(list: Address, count: number): void;
  spaceTakeChange(): Address;
  spaceWrite(member: Address, to: Address): Address;
  spaceMarkAgain(start: Address, end: Address, withPresses: boolean): void;
  spaceFlush(to: Address, maxSize: number, stop: number): number;
}
