// What the module exports. `src/wasm/exports.ts` declares the same functions for TypeScript.
export { coerce } from './coerce';
export { buildHeader, emit } from './emit';
export { emptyTables, seedTables } from './intern';
export { stackConfigure, stackCursor, stackNextTag, stackPlace, stackReset, stackRestore, stackSave } from './levels';
export { matchMessage, matchUnits } from './match';
export { decodeMeterBlob, decodeMeters, encodeMeterBlob } from './meters';
export { findReserved, findUnclosed } from './pattern-syntax';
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
export { checkPatternLengths, scan, scanInput } from './scan';
export { slipDecode, slipEncode } from './slip';
export { decodeText, encodeText } from './text';
export {
  writerBlank,
  writerDepthLeft,
  writerEndBlob,
  writerEndBundle,
  writerEndMessage,
  writerFinish,
  writerRepeat,
  writerReserve,
  writerRun,
  writerStartBlob,
  writerStartBundle,
  writerStartMessage,
  writerValue,
  writerWord,
} from './writer';
