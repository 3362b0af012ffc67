import { Area, Size } from '../../../assembly/shared/layout.js';
import { alignedEnd } from '../core.js';
import { workspace } from '../memory.js';

/** A SLIP frame, as a view that is good until the next call. */
export function stuff(bytes: Uint8Array): Uint8Array {
  const size = bytes.length;
  const core = workspace(size * 3 + 128);
  const to = size * 2 + 2 <= Size.Output ? Area.Output : alignedEnd(core.top + size);
  core.load(bytes, core.top);
  return core.result(to, core.wasm.slipEncode(to, core.top, core.top + size) - to);
}
