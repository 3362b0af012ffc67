// `oscine/osc-min`: the interface of osc-min 2, over Oscine's codec.
export { fromBuffer } from './read.js';
export { dateToTimetag, timetagToDate } from './time.js';
export { applyAddressTransform, applyMessageTransform } from './transform.js';
export type {
  BufferInput,
  OscArgInput,
  OscArgOrArrayInput,
  OscArgOutput,
  OscArgOutputOrArray,
  OscBundleInput,
  OscBundleOutput,
  OscMessageInput,
  OscMessageOutput,
  OscPacketInput,
  OscPacketOutput,
  TimeTag,
} from './types.js';
export { toBuffer } from './write.js';
