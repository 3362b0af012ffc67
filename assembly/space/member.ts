// An address space has an instance to itself, so its state is in globals. `src/wasm/space/memory.ts` draws its memory.
import { SpaceSize, Storage } from '../shared/layout';

/** The bits of a member's `state`, beside its `Trait`s. */
export const enum State {
  /** The member has a place in a queue. The bit above each of these says that the place still counts. */
  InChanges = 1,
  InMarks = 4,
  /** The value is the program's, and not one that arrived. */
  IsOwn = 16,
  /** TypeScript knows that this learnt address rounds values, and need not see the next. */
  MayRound = 256,
}

export const LARGEST_WORD_MESSAGE: usize = SpaceSize.LargestWordMessage;

/** One address, in `SpaceSize.Member` bytes. */
@unmanaged
export class Member {
  hash: u32;
  /** The size of a message that can be stored with no conversion and no check of its values, or -1. */
  quickSize: usize;
  /** In the arena: the header, and with `Storage.Encoded` the arguments after it. */
  message: usize;
  headerSize: usize;
  cells: usize;
  state: u32;
  /** The version of the route table in which this address was found to have no handler. */
  routesVersion: u32;
  /** This equals `quickSize` if that message is one word after a header of at most 32 bytes, as most are. */
  wordSize: usize;
  addressLength: u16;
  /** How many of the address's last parts travel as arguments. */
  keyParts: u16;
  /** The size of the whole message. */
  size: usize;
  storage: Storage;
  /** A `SpaceSize.Rule` for each tag, if values are clipped; or 0. */
  rules: usize;
  // The rest is for a keyed address. Its wire prefix is how it starts on the wire: the address less the key, all tags, and the key.
  /** The hash of the wire prefix. It lies `PREFIX_HASH` bytes in, where the index finds it as it does `hash`. */
  prefixHash: u32;
  wirePrefix: usize;
  prefixSize: usize;
  /** The version of the route table in which the wire prefix's address was found to have no handler. */
  prefixRoutesVersion: u32;
}

export const PREFIX_HASH: usize = 48;

/** A ring of members, each in it once at most. It has more places than there are members. */
@unmanaged
export class Queue {
  head: u32;
  tail: u32;
  mask: u32;
}

export function placeIn(queue: Queue, position: u32, mask: u32): usize {
  return changetype<usize>(queue) + 16 + <usize>(position & mask) * 4;
}

/**
 * Returns the new tail, which a loop keeps to itself until it ends. `state` is the member's. There is no
 * branch: the place after the tail is always free.
 */
export function enqueue(queue: Queue, tail: u32, mask: u32, bit: State, member: Member, state: u32): u32 {
  member.state = state | (bit * 3);
  store<usize>(placeIn(queue, tail, mask), changetype<usize>(member));
  return tail + u32((state & bit) === 0);
}

/** A member's state once a value has arrived, which takes the place of any that waited to be sent. */
export function overwritten(state: u32): u32 {
  return state & ~(State.IsOwn | (State.InMarks * 2));
}

/** Whether a member's place in a queue counts. It does not if the address was removed since, or its mark was. */
export function isQueued(bit: State, member: Member): bool {
  return (member.state & (bit * 2)) !== 0;
}

export function unqueue(bit: State, member: Member): void {
  member.state &= ~(bit * 3);
}
