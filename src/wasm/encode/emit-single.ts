// Most messages have one float, int or blob, and a header that is known. They need no tape.
import { Area, Size } from '../../../assembly/shared/layout.js';
import type { Rules } from '../../options.js';
import type { BundleInput, MessageInput } from '../../values.js';
import { mainCore } from '../memory.js';
import { findHeader } from './headers.js';
import { isFloat } from './infer.js';
import { isFloat32, isInt32 } from './stage-value.js';

/** With its slip `type`, and what would make it a bundle. */
type Given = MessageInput & Partial<BundleInput> & { type?: unknown };

/** Undefined for any other message, and for one with a fault, which staging then explains. */
export function emitSingle(message: Given, value: unknown, rules: Rules): Uint8Array<ArrayBuffer> | undefined {
  const { address, types = isFloat(value) && message.type === undefined ? 'f' : '' } = message;
  const fits =
    types === 'f' ? isFloat32(value) : types === 'i' ? isInt32(value) : types === 'b' && value instanceof Uint8Array;
  if (!fits || message.command !== undefined || message.packets !== undefined) return undefined;
  const size = typeof value === 'number' ? 0 : (value as Uint8Array).length;
  const core = mainCore();
  const header = findHeader(core, address, types);
  if (header === undefined || header.byteLength + size + 8 > Math.min(Size.Output, rules.maxPacketSize))
    return undefined;
  if (typeof value !== 'number') {
    core.load(value as Uint8Array, Area.Output + header.byteLength + 4);
    return core.outputBytes.first(core.wasm.emitAroundBlob(Area.Output, header.at, size));
  }
  if (types === 'f') core.floats[Area.Record >> 2] = value;
  else core.words[Area.Record >> 2] = value;
  return core.outputBytes.first(core.wasm.emitWord(Area.Output, header.at));
}
