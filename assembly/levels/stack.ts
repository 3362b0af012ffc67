// The level stack that the Writer and the Reader share.
//
//   stack: head | root level | level | level ...
//
// Positions count from `base`, so a Writer's stack and bytes can move to a larger block.
import { fail, setOrigin } from '../host';
import { Fault } from '../shared/faults';
import { LevelKind, Register, Size } from '../shared/layout';
import { Tag } from '../shared/tags';

@unmanaged
export class Level {
  kind: LevelKind;
  /** Bundles and blobs around and including this level. */
  depth: i32;
  start: usize;
  /** Reader: where the contents end. Writer: where this level's part of the tag log starts. */
  end: usize;
  /** Reader: where reading goes on after this level. Writer: the position of the first tag. */
  resume: usize;
  /** The next tag of a message. */
  tag: usize;
  /** Reader: repeats of the last array still to come. Writer: the first tag not yet logged. */
  pending: usize;
  /** Writer: 0 in a message that was given its tags. Otherwise 1, and 1 more for each open array. */
  untyped: i32;
}

@unmanaged
export class Stack {
  /** The address of position 0. */
  base: usize;
  cursor: usize;
  /** The distance from the root level to the top one, in bytes. */
  height: usize;
  flags: u32;
  maxDepth: i32;
  maxPacketSize: usize;
  capacity: usize;
  /** Writer: the position that the open packet may not pass. */
  limit: usize;
  logSize: usize;
  savedCursor: usize;
  savedTag: usize;
  savedPending: usize;
  savedUntyped: i32;
  savedLogSize: usize;

  push(kind: LevelKind, start: usize): Level {
    const depth = top(this).depth + i32(kind !== LevelKind.Message);
    this.height += Size.Level;
    const level = top(this);
    level.kind = kind;
    level.depth = depth;
    level.start = start;
    level.untyped = 0;
    return level;
  }

  pop(): void {
    this.height -= Size.Level;
  }

  /** Fails at the cursor. */
  refuse(fault: Fault, first: usize = 0, second: usize = 0): void {
    setOrigin(this.base);
    fail(fault, here(this), first, second);
  }

  expect(kind: LevelKind): Level {
    if (top(this).kind !== kind) this.refuse(Fault.NotInLevel, kind, top(this).kind);
    return top(this);
  }

  checkDepth(added: i32): void {
    if (top(this).depth + added > this.maxDepth) this.refuse(Fault.TooDeep, this.maxDepth);
  }

  refuseTag(wanted: u32, found: u32): void {
    this.refuse(found ? Fault.WrongTag : Fault.NoValueLeft, wanted === Tag.RawString ? Tag.String : wanted, found);
  }
}

// Not getters: the compiler cannot inline those.
export function top(stack: Stack): Level {
  return changetype<Level>(changetype<usize>(stack) + <usize>Size.StackHead - <usize>Size.Level + stack.height);
}

/** The address at the cursor. */
export function here(stack: Stack): usize {
  return stack.base + stack.cursor;
}

export function stackConfigure(stack: Stack, flags: u32, maxDepth: i32, maxPacketSize: usize): void {
  stack.flags = flags;
  stack.maxDepth = maxDepth;
  stack.maxPacketSize = maxPacketSize;
}

export function stackPlace(stack: Stack, base: usize, capacity: usize): void {
  stack.base = base;
  stack.capacity = capacity;
}

export function stackReset(stack: Stack): void {
  stack.cursor = 0;
  stack.height = 0;
  stack.logSize = 0;
  stack.limit = stack.maxPacketSize;
  top(stack).kind = LevelKind.Root;
  top(stack).depth = 0;
  top(stack).start = 0;
  top(stack).end = 0;
  top(stack).untyped = 0;
}

export function stackCursor(stack: Stack): usize {
  return stack.cursor;
}

/** The next tag of the open message, a bracket included, or 0. */
export function stackNextTag(stack: Stack): u32 {
  return top(stack).kind === LevelKind.Message ? load<u8>(stack.base + top(stack).tag) : 0;
}

/** Remembers the place in the top level, for a call that is made of several. */
export function stackSave(stack: Stack): void {
  stack.savedCursor = stack.cursor;
  stack.savedTag = top(stack).tag;
  stack.savedPending = top(stack).pending;
  stack.savedUntyped = top(stack).untyped;
  stack.savedLogSize = stack.logSize;
}

export function stackRestore(stack: Stack): void {
  stack.cursor = stack.savedCursor;
  top(stack).tag = stack.savedTag;
  top(stack).pending = stack.savedPending;
  top(stack).untyped = stack.savedUntyped;
  stack.logSize = stack.savedLogSize;
}

/** Tells TypeScript where it may move numbers itself: in the open message, up to the position `end`. With 0, nowhere. */
export function exposeNumbers(stack: Stack, end: usize): void {
  store<usize>((<usize>Register.NumberAt) << 2, here(stack));
  store<usize>((<usize>Register.NumberTag) << 2, stack.base + top(stack).tag);
  store<usize>(
    (<usize>Register.NumberEnd) << 2,
    end && top(stack).kind === LevelKind.Message ? stack.base + end - 3 : 0,
  );
}

/** Catches up with the numbers that TypeScript has moved since then, which end at the address `at`. */
export function stackCatchUp(stack: Stack, at: usize): void {
  if (!at) return;
  top(stack).tag += (at - here(stack)) >> 2;
  stack.cursor = at - stack.base;
}
