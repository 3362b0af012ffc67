// What the module exports. `src/wasm/exports.ts` declares the same functions for TypeScript.
export { scanBatch } from './batch';
export { splitLengths } from './batch-list';
export { coerce } from './coerce';
export { buildHeader, emit, emitAroundBlob, emitWord } from './emit';
export { emptyTables, seedTables } from './intern';
export { stackConfigure, stackCursor, stackNextTag, stackPlace, stackReset, stackRestore, stackSave } from './levels';
export { matchMessage, matchUnits } from './match';
export { decodeMeterBlob, decodeMeters, encodeMeterBlob } from './meters';
export { findReserved, findUnclosed, hasWildcard } from './pattern-syntax';
export {
  readerAttach,
  readerBytes,
  readerDescribe,
  readerEnd,
  readerFloat32,
  readerFloat64,
  readerLoad,
  readerPacket,
  readerPeek,
  readerRemaining,
  readerRun,
  readerStartBlob,
  readerStartBundle,
  readerStartMessage,
  readerValue,
  readerWord,
} from './reader';
export { addressLength, routesAdd, routesFind, routesFound, routesReset, routesSize } from './routes';
export { scan, scanInput } from './scan';
export { slipEncode, splitSlip } from './slip';
export { spaceAbsorb, spaceSurelyFits } from './space/absorb';
export { arenaRoom } from './space/arena';
export { spaceFlush, spaceWrite } from './space/flush';
export {
  spaceConvert,
  spaceDefine,
  spaceGrowth,
  spaceRemove,
  spaceReset,
  spaceSilence,
  spaceStore,
  spaceTakeChange,
  spaceTouch,
} from './space/store';
export { spaceFind, spaceIndex } from './space/table';
export { decodeText, encodeText } from './text';
export {
  writerBlank,
  writerDepthLeft,
  writerEndBlob,
  writerEndBundle,
  writerEndMessage,
  writerFinish,
  writerIsUntyped,
  writerRepeat,
  writerReserve,
  writerRun,
  writerStartBlob,
  writerStartBundle,
  writerStartMessage,
  writerValue,
  writerWord,
} from './writer';
