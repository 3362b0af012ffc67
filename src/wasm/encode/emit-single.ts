// Most messages have one float, int or blob, and a header that is known. They need no tape.
import { Area, Size } from '../../../assembly/shared/layout.js';
import type { Rules } from '../../options.js';
import type { BundleInput, MessageInput } from '../../values.js';
import type { Core } from '../core.js';
import { mainCore } from '../memory.js';
import { writeUnits } from '../strings.js';
import { findHeader, passOverCache } from './headers.js';
import { isFloat } from './infer.js';
import { isFloat32, isInt32 } from './stage-value.js';

/** A message as it may be given: with a misspelt `type`, or with what would make it a bundle. */
export type Given = MessageInput & Partial<BundleInput> & { type?: unknown };

function stageWord(core: Core, types: string, value: number): void {
  if (types === 'f') core.floats[Area.Record >> 2] = value;
  else core.words[Area.Record >> 2] = value;
}

/** While the cache is full, a header is written where it belongs, and no record is made of it. */
function emitUncached(
  core: Core,
  address: string,
  types: string,
  value: number,
  rules: Rules,
): Uint8Array<ArrayBuffer> | undefined {
  const fits = typeof address === 'string' && address.length * 3 + 12 <= Math.min(Size.TextUnits, rules.maxPacketSize);
  if (!fits || address[0] !== '/' || !passOverCache(core) || !writeUnits(core, address, Area.Text)) return undefined;
  stageWord(core, types, value);
  return core.outputBytes.first(core.wasm.emitNewWord(Area.Output, Area.Text, address.length, types.charCodeAt(0)));
}

/**
 * Writes a message of one number or blob. It returns undefined for any other, and for one with a fault, which staging
 * then explains.
 */
export function emitSingle(message: Given, value: unknown, rules: Rules): Uint8Array<ArrayBuffer> | undefined {
  const { address, types = isFloat(value) && message.type === undefined ? 'f' : '' } = message;
  const fits =
    types === 'f' ? isFloat32(value) : types === 'i' ? isInt32(value) : types === 'b' && value instanceof Uint8Array;
  if (!fits || message.command !== undefined || message.packets !== undefined) return undefined;
  const size = typeof value === 'number' ? 0 : (value as Uint8Array).length;
  const core = mainCore();
  const header = findHeader(core, address, types);
  if (header === undefined)
    return typeof value === 'number' ? emitUncached(core, address, types, value, rules) : undefined;
  if (header.byteLength + size + 8 > Math.min(Size.Output, rules.maxPacketSize)) return undefined;
  if (typeof value !== 'number') {
    core.load(value as Uint8Array, Area.Output + header.byteLength + 4);
    return core.outputBytes.first(core.wasm.emitAroundBlob(Area.Output, header.at, size));
  }
  stageWord(core, types, value);
  return core.outputBytes.first(core.wasm.emitWord(Area.Output, header.at));
}
