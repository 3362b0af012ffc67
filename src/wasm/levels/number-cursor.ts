// Moves ints and floats to and from the open message with no call into WebAssembly, which would cost more than the value
// does. While it is open, its position runs ahead of the stack's, so each call must first let the stack catch up.
import { Register } from '../../../assembly/shared/layout.js';
import type { Tag } from '../constants.js';
import type { Core } from '../core.js';

export class NumberCursor {
  /** The addresses of the next value and of its tag. */
  at = 0;
  tagAt = 0;
  /** The first address at which no number fits; 0 while the cursor is closed. */
  end = 0;
  core: Core;
  stack: number;

  constructor(core: Core, stack: number) {
    this.core = core;
    this.stack = stack;
  }

  /** Passes the next value and returns its address, if it has this tag and nothing is unusual. Otherwise 0. */
  take(tag: Tag): number {
    const { at, tagAt } = this;
    if (at >= this.end || this.core.bytes[tagAt] !== tag) return 0;
    this.at = at + 4;
    this.tagAt = tagAt + 1;
    return at;
  }

  putWord(tag: Tag, word: number): boolean {
    const at = this.take(tag);
    if (at !== 0) this.core.view.setInt32(at, word);
    return at !== 0;
  }

  /** Opens the cursor, right after a call that has started a message, or moved a value. */
  open(): void {
    const { words } = this.core;
    this.at = words[Register.NumberAt];
    this.tagAt = words[Register.NumberTag];
    this.end = words[Register.NumberEnd];
  }

  /** Returns how far the cursor has come, for a call that catches up by itself; 0 if it was not open. */
  close(): number {
    const passed = this.end === 0 ? 0 : this.at;
    this.end = 0;
    return passed;
  }

  /** The stack, brought up to date. */
  settle(): number {
    if (this.end !== 0) this.core.wasm.stackCatchUp(this.stack, this.close());
    return this.stack;
  }
}
