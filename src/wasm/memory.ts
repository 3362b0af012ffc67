// Hands out linear memory without ever growing one, since growing detaches every view.
//
// Most programs live in the main instance. A call too large for its workspace borrows a spare
// instance. Writers, Readers and Routers take blocks, which are never reused: once an instance's
// blocks are gone the next comes from a new one, and the garbage collector frees an instance when
// the last object or view that points into it is dropped.
import { alignedEnd, Core } from './core.js';

/** The workspace is large enough for a batch of the largest datagrams, and for their handlers. */
export const MAIN_WORKSPACE = 8 << 20;
const LEAST_SPARE_WORKSPACE = 2 << 20;
const BLOCKS_PER_INSTANCE = 1 << 20;

let main: Core | undefined;
let blockSource: Core | undefined;
const spares: WeakRef<Core>[] = [];

export interface Block {
  readonly core: Core;
  readonly at: number;
}

function start(): Core {
  main = new Core(MAIN_WORKSPACE, BLOCKS_PER_INSTANCE);
  return main;
}

export function mainCore(): Core {
  return main ?? start();
}

function spareCore(size: number): Core {
  for (let index = spares.length - 1; index >= 0; index--) {
    const spare = spares[index].deref();
    if (!spare) spares.splice(index, 1);
    else if (size <= spare.end - spare.top) return spare;
  }
  // Headroom, so that packets which keep getting larger need few instances.
  const spare = new Core(Math.max(LEAST_SPARE_WORKSPACE, size + Math.min(size, 64 << 20)), 0);
  spares.push(new WeakRef(spare));
  return spare;
}

/** An instance with `size` bytes free from its `top`: `home`, if that has them. */
export function workspace(size: number, home: Core = mainCore()): Core {
  return size <= home.end - home.top ? home : spareCore(size);
}

/** Zeroed memory that stays where it is for as long as the block is referenced. */
export function allocate(wanted: number): Block {
  const size = alignedEnd(wanted);
  let core = blockSource ?? mainCore();
  if (size > core.limit - core.nextBlock) {
    const isLarge = size > BLOCKS_PER_INSTANCE / 2;
    core = new Core(0, isLarge ? size : BLOCKS_PER_INSTANCE);
    if (!isLarge) blockSource = core;
  }
  const at = core.nextBlock;
  core.nextBlock += size;
  return { core, at };
}
