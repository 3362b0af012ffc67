import { Area, Size } from '../../assembly/shared/layout.js';
import { copyInto } from '../bytes.js';
import { DEFAULT_RULES, tooLarge } from '../options.js';
import type { MeterFormat } from './constants.js';
import { alignedEnd } from './core.js';
import { mainCore, workspace } from './memory.js';

/** The values in a meter message, or in its blob alone, as a view that is good until the next call. */
export function convertMeters(bytes: Uint8Array, isBlob: boolean, format: MeterFormat, decibels: 0 | 1): Float32Array {
  const size = bytes.length;
  if (size === 0 || size > Size.Input) return convertLong(bytes, isBlob, format, decibels);
  // No user's code runs meanwhile, so a short packet can use fixed addresses.
  const core = mainCore();
  copyInto(core.bytes, bytes, Area.Input);
  const count = isBlob
    ? core.wasm.decodeMeterBlob(Area.Input, Area.Input + size, Area.Output, format, decibels)
    : core.wasm.decodeMeters(Area.Input, Area.Input + size, Area.Output, format, decibels);
  return core.outputFloats.first(count);
}

function convertLong(bytes: Uint8Array, isBlob: boolean, format: MeterFormat, decibels: 0 | 1): Float32Array {
  const size = bytes.length;
  if (size > DEFAULT_RULES.maxPacketSize) throw tooLarge(size, DEFAULT_RULES.maxPacketSize);
  const core = workspace(size * 3 + 128);
  const start = core.top;
  const to = alignedEnd(start + size);
  core.load(bytes, start);
  const count = isBlob
    ? core.wasm.decodeMeterBlob(start, start + size, to, format, decibels)
    : core.wasm.decodeMeters(start, start + size, to, format, decibels);
  return core.floats.subarray(to >> 2, (to >> 2) + count);
}

/** The bytes of a meter blob. */
export function packMeters(values: ArrayLike<number>, format: MeterFormat, decibels: 0 | 1): Uint8Array {
  const core = workspace(values.length * 8 + 128);
  const to = alignedEnd(core.top + values.length * 4);
  core.floats.set(values, core.top >> 2);
  return core.bytes.slice(to, to + core.wasm.encodeMeterBlob(to, core.top, values.length, format, decibels));
}
