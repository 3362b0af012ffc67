export { decode } from './codec/decode.js';
export { encode, encodedSize, encodeInto } from './codec/encode.js';
export { format } from './codec/format.js';
export { Reader, type ReaderOptions } from './codec/reader.js';
export { tagged } from './codec/tagged.js';
export { validateAddress, validateTypes } from './codec/validate.js';
export { Writer, type WriterOptions } from './codec/writer.js';
export type { Context } from './dispatch/context.js';
export type { ScheduleOptions } from './dispatch/timeline.js';
export { OscError, type OscErrorCode } from './error.js';
export { Deframer, type DeframerOptions } from './framing/deframer.js';
export { type Framing, frame } from './framing/frame.js';
export { MeterDecoder, MeterEncoder, type MeterOptions } from './meters/meters.js';
export type { DecodeOptions, EncodeOptions, Limits } from './options.js';
export { match, matchTypes, Pattern, type PatternOptions, validatePattern } from './patterns/pattern.js';
export type { Handlers } from './routing/handlers.js';
export { type Protocol, protocol } from './routing/protocol.js';
export { Router, type RouterContext } from './routing/router.js';
export type { RouterOptions } from './routing/router-options.js';
export { Scheduler, type SchedulerOptions } from './routing/scheduler.js';
export { AddressSpace, type AddressSpaceOptions, type FlushOptions } from './space/address-space.js';
export type { AddressAttributes } from './space/attributes.js';
export type { AddressGroup } from './space/group.js';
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
  TaggedValue,
  Value,
  ValueInput,
} from './values.js';
export { useWasmModule } from './wasm/module.js';
