// Strings across the boundary, with no TextEncoder or TextDecoder: audio worklets have neither.
import { Area, Register } from '../../assembly/shared/layout.js';
import { setSlot } from '../bytes.js';
import type { Core } from './core.js';

const SHORT_TEXT = 64;
const UNSENDABLE = /[\0\p{Cs}]/u;

/** An array for each short length: `apply` is much faster on these than on a typed array. */
const scratch: (number[] | undefined)[] = [];

function fromUnits(units: Uint16Array, count: number): string {
  const first = Area.Text >> 1;
  if (count > SHORT_TEXT) return Reflect.apply(String.fromCharCode, null, units.subarray(first, first + count));
  const codes = (count < scratch.length && scratch[count]) || setSlot(scratch, count, new Array<number>(count).fill(0));
  for (let index = 0; index < count; index++) codes[index] = units[first + index];
  return String.fromCharCode.apply(null, codes);
}

/** The NUL-terminated UTF-8 at `start`. */
export function readText(core: Core, start: number): string {
  let text = fromUnits(core.units, core.wasm.decodeText(start));
  for (let rest = core.words[Register.TextRest]; rest !== 0; rest = core.words[Register.TextRest]) {
    text += fromUnits(core.units, core.wasm.decodeText(rest));
  }
  return text;
}

/** The index of the first NUL or lone surrogate, which an OSC string cannot carry; or -1. */
export function findUnsendable(text: string): number {
  return text.search(UNSENDABLE);
}

/** Writes the UTF-16 units of `text`, and returns whether it can be sent. */
export function writeUnits(core: Core, text: string, at: number): boolean {
  const units = core.units;
  const first = at >> 1;
  let outside = 0;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    units[first + index] = unit;
    // Negative for NUL, and from the surrogates up.
    outside |= (unit - 1) | (0xd7ff - unit);
  }
  return outside >= 0 || findUnsendable(text) < 0;
}
