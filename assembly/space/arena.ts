// The members' messages. Each block is its owner, its size, and then the bytes. Only the owner points
// to a block, so blocks can slide together, and no order of sizes can fragment the arena.
import { Member } from './member';

const BLOCK_HEAD: usize = 8;
/** Dead blocks may take as much as the live ones, and this. */
const SPARE: usize = 0x10000;

let first: usize = 0;
let next: usize = 0;
let live: usize = 0;
let limit: usize = 0;

export function arenaReset(start: usize, maxBytes: usize): void {
  first = start;
  next = start;
  limit = maxBytes;
}

/** The bytes that blocks may still take. */
export function arenaRoom(): usize {
  return limit - live;
}

function blockSize(member: Member): usize {
  return member.message ? load<usize>(member.message - 4) : 0;
}

/** The bytes by which a member's block grows, or shrinks, to hold a message of `size`. */
export function growth(member: Member, size: usize): isize {
  return <isize>((size + BLOCK_HEAD + 15) & ~15) - <isize>blockSize(member);
}

export function release(member: Member): void {
  if (member.message) store<usize>(member.message - BLOCK_HEAD, 0);
  live -= blockSize(member);
  member.message = 0;
}

function compact(): void {
  let to = first;
  for (let block = first; block < next; ) {
    const owner = changetype<Member>(load<usize>(block));
    const size = load<usize>(block, 4);
    if (owner) {
      memory.copy(to, block, size);
      owner.message = to + BLOCK_HEAD;
      to += size;
    }
    block += size;
  }
  next = to;
}

/** Makes the `size` bytes at `from` a member's message. False, with nothing changed, if there is no room. */
export function replaceMessage(member: Member, from: usize, size: usize): bool {
  const change = growth(member, size);
  if (change > <isize>arenaRoom()) return false;
  if (change) {
    const block = blockSize(member) + change;
    release(member);
    if (next - first > live * 2 + SPARE) compact();
    store<usize>(next, changetype<usize>(member));
    store<usize>(next, block, 4);
    member.message = next + BLOCK_HEAD;
    next += block;
    live += block;
  }
  memory.copy(member.message, from, size);
  return true;
}
