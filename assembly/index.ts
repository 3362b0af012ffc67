// What the module exports. `scripts/declare-exports.mjs` declares the same functions for TypeScript.

export { splitLengths } from './batch/list';
export { scanBatch } from './batch/scan-batch';
export { slipEncode, splitSlip } from './batch/slip';
export { splitUnframed } from './batch/unframed';
export { coerce } from './decode/coerce';
export { emptyTables, seedTables } from './decode/intern';
export { scan, scanInput } from './decode/scan';
export { buildHeader, emit, emitAroundBlob, emitNewWord, emitWord, emitWords } from './encode/emit';
export * from './levels/reader';
export {
  stackCatchUp,
  stackConfigure,
  stackCursor,
  stackNextTag,
  stackPlace,
  stackReset,
  stackRestore,
  stackSave,
} from './levels/stack';
export * from './levels/writer';
export { decodeMeterBlob, decodeMeters, encodeMeterBlob } from './meters';
export { matchMessage, matchUnits } from './patterns/match';
export { findReserved, findUnclosed, hasWildcard } from './patterns/pattern-syntax';
export { addressLength, routesAdd, routesFind, routesFound, routesReset, routesSize } from './patterns/routes';
export { spaceAbsorb, spaceStoreUnseen, spaceSurelyFits } from './space/absorb';
export { arenaRoom } from './space/arena';
export { spaceAbsorbWord } from './space/exact';
export { spaceFlush, spaceMarkAgain, spaceWrite } from './space/flush';
export { spaceFind } from './space/keys';
export {
  spaceAllowRounding,
  spaceConvert,
  spaceDefine,
  spaceGrowth,
  spaceNoteNoHandler,
  spaceRemove,
  spaceReset,
  spaceStore,
  spaceTakeChange,
  spaceTouch,
} from './space/store';
export { spaceIndex } from './space/table';
export { spaceForgetUnwanted, spaceIsUnwanted, spaceRememberUnwanted } from './space/unwanted';
export { decodeText, encodeText } from './text';
