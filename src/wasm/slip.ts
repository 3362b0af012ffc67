import { Area, Register, Size } from '../../assembly/shared/layout.js';
import { SlipStop } from './constants.js';
import { alignedEnd } from './core.js';
import { workspace } from './memory.js';

/** A SLIP frame, as a view that is good until the next call. */
export function stuff(bytes: Uint8Array): Uint8Array {
  const size = bytes.length;
  const core = workspace(size * 3 + 128);
  const to = size * 2 + 2 <= Size.Output ? Area.Output : alignedEnd(core.top + size);
  core.load(bytes, core.top);
  return core.result(to, core.wasm.slipEncode(to, core.top, core.top + size) - to);
}

export interface Unstuffed {
  /** All the pieces, one after another, in a buffer of their own. */
  readonly bytes: Uint8Array;
  /** For each piece: where it ends in `bytes`, then the `SlipStop` that ended it. */
  readonly pieces: number[];
  /** The input ended in an ESC, which was not used. */
  readonly endsInEscape: boolean;
}

/** Unstuffs a chunk of a stream. `afterEscape` puts back the ESC that the last chunk ended in. */
export function unstuff(chunk: Uint8Array, afterEscape: boolean): Unstuffed {
  const core = workspace(chunk.length * 2 + 128);
  const end = core.top + 1 + chunk.length;
  const target = alignedEnd(end);
  const pieces: number[] = [];
  core.bytes[core.top] = 0xdb;
  core.load(chunk, core.top + 1);
  let from = afterEscape ? core.top : core.top + 1;
  let to = target;
  for (let stop: SlipStop | undefined; stop !== SlipStop.Exhausted; ) {
    to = core.wasm.slipDecode(to, from, end);
    from += core.words[Register.Consumed];
    stop = core.words[Register.SlipStop];
    pieces.push(to - target, stop);
  }
  return { bytes: core.bytes.slice(target, to), pieces, endsInEscape: from < end };
}
