export { decode } from './codec/decode.js';
export { encode, encodedSize, encodeInto } from './codec/encode.js';
export { format } from './codec/format.js';
export { Reader, type ReaderOptions } from './codec/reader.js';
export { validateAddress, validateTypes } from './codec/validate.js';
export { Writer, type WriterOptions } from './codec/writer.js';
export { OscError, type OscErrorCode } from './error.js';
export { MeterDecoder, MeterEncoder, type MeterOptions } from './meters/meters.js';
export type { DecodeOptions, Limits } from './options.js';
export { Timetag } from './timetag.js';
export type {
  Args,
  Bundle,
  BundleInput,
  Bytes,
  Message,
  MessageInput,
  Midi,
  Packet,
  PacketInput,
  Rgba,
  Value,
  ValueInput,
} from './values.js';
export { useWasmModule } from './wasm/module.js';
