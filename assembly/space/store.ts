// Defining, storing and removing, for any message.
import { Ascii, find, loadWord, pad, skipAddress } from '../bytes';
import { Conversion, convertArguments, hasRounded } from '../decode/coerce';
import { Register, ScanFlags, SpaceSize, Storage, Stored, Trait } from '../shared/layout';
import { Tag } from '../shared/tags';
import { isBooleanTag } from '../tags';
import { arenaReset, growth, release, replaceMessage } from './arena';
import { noteChange } from './caller';
import { clip } from './clip';
import { keyPartsIn, setKey } from './keys';
import { enqueue, isQueued, Member, overwritten, placeIn, Queue, State, unqueue } from './member';
import { drawKeys, hashAddress, link, unlink } from './table';
import { placeUnwanted, spaceForgetUnwanted } from './unwanted';

export let changes = changetype<Queue>(0);
export let marks = changetype<Queue>(0);
/** Where a message is converted. */
export let scratch: usize = 0;

/** Each queue has `places`, a power of two. */
export function spaceReset(
  changed: Queue,
  marked: Queue,
  places: u32,
  spare: usize,
  arena: usize,
  maxBytes: usize,
  unwanted: usize,
): void {
  placeUnwanted(unwanted);
  changes = changed;
  marks = marked;
  changed.mask = places - 1;
  marked.mask = places - 1;
  scratch = spare;
  drawKeys();
  arenaReset(arena, maxBytes);
}

/** The offset of a member's first tag in its message. */
export function tagsOffset(member: Member): usize {
  return pad(<usize>member.addressLength + 1) + 1;
}

/** Copies the arguments of a message that has the member's own types into its cells. */
export function fillCells(member: Member, message: usize): void {
  let from = message + member.headerSize;
  let cell = member.cells;
  for (let tag = message + tagsOffset(member); load<u8>(tag); tag++, cell += 4) {
    const code = load<u8>(tag);
    if (isBooleanTag(code)) {
      store<u32>(cell, u32(code === Tag.True));
    } else if (code === Tag.Float64) {
      store<u64>(cell, bswap<u64>(load<u64>(from)));
      from += 8;
      cell += 4;
    } else {
      store<u32>(cell, loadWord(from));
      from += 4;
    }
  }
}

/** Makes a member of the message at `start`, which gives its address, types and first value. False if there is no room. */
export function spaceDefine(
  member: Member,
  start: usize,
  end: usize,
  storage: Storage,
  cells: usize,
  rules: usize,
  traits: Trait,
  keyParts: usize,
  wirePrefix: usize,
  prefixSize: usize,
): bool {
  const comma = skipAddress(start, end);
  const tagsEnd = find(comma, end, 0);
  const headerSize = pad(tagsEnd + 1 - start);
  if (!replaceMessage(member, start, storage === Storage.Encoded ? end - start : headerSize)) return false;
  member.addressLength = <u16>(find(start, end, 0) - start);
  member.hash = hashAddress(start, member.addressLength);
  member.headerSize = headerSize;
  member.size = end - start;
  member.storage = storage;
  member.cells = cells;
  member.rules = rules;
  member.routesVersion = 0;
  member.state |= traits;
  // Without the slash, a strict reader must get to refuse the message.
  const isQuick =
    storage !== Storage.Encoded && !rules && !(traits & Trait.ReadOnly) && load<u8>(start) === Ascii.Slash;
  member.quickSize = isQuick ? end - start : -1;
  member.wordSize =
    storage === Storage.Words && !keyParts && tagsEnd === comma + 2 && headerSize <= 32 ? member.quickSize : -1;
  if (storage !== Storage.Encoded) fillCells(member, start);
  spaceForgetUnwanted();
  setKey(member, keyParts, wirePrefix, prefixSize);
  link(member);
  return true;
}

/** The member keeps its places in the queues, which its next use inherits. */
export function spaceRemove(member: Member): void {
  noteChange();
  unlink(member);
  release(member);
  member.wordSize = -1;
  member.state &= State.InChanges | State.InMarks;
}

/** Writes a valid message to the scratch area in the member's types, and returns the address past it; or 0. */
function convert(member: Member, start: usize, end: usize, repeats: usize, flags: ScanFlags): usize {
  const how =
    Conversion.ToBooleans |
    (flags & ScanFlags.Coerces ? Conversion.Coerces : 0) |
    (member.state & Trait.Learnt ? Conversion.Lossless : 0);
  memory.copy(scratch, member.message, member.headerSize);
  const key = keyPartsIn(member, start);
  return convertArguments(start, end, repeats, key, scratch + tagsOffset(member), scratch + member.headerSize, how);
}

/** Writes a valid message to the scratch area as the member would hold it, and returns its size; or 0. */
export function spaceConvert(member: Member, start: usize, end: usize, repeats: usize, flags: ScanFlags): usize {
  if (member.state & Trait.ReadOnly && !(flags & ScanFlags.IsOwn)) return 0;
  const last = convert(member, start, end, repeats, flags);
  if (!last || !member.rules) return last ? last - scratch : 0;
  return clip(member.rules, scratch + tagsOffset(member), scratch + member.headerSize, last) ? last - scratch : 0;
}

/** Whether a message has arguments beside its key. */
function hasArguments(member: Member, start: usize, end: usize): bool {
  const comma = skipAddress(start, end);
  return comma < end && load<u8>(comma + keyPartsIn(member, start), 1) !== 0;
}

/** Whether the member was learnt, and cannot hold what a valid message has without a loss. */
export function needsTypes(member: Member, start: usize, end: usize, repeats: usize, flags: ScanFlags): bool {
  if ((member.state & (Trait.Learnt | Trait.ReadOnly)) !== Trait.Learnt || !hasArguments(member, start, end))
    return false;
  return !convert(member, start, end, repeats, flags);
}

/** The bytes of the arena that storing a message of `size` would take. */
export function spaceGrowth(member: Member, size: usize): isize {
  return member.storage === Storage.Encoded && size ? max(growth(member, size), 0) : 0;
}

/** A press overwrites nothing, so the program's own is still sent. */
export function noteArrival(member: Member): void {
  const state = member.state & Trait.Press ? member.state : overwritten(member.state);
  changes.tail = enqueue(changes, changes.tail, changes.mask, State.InChanges, member, state);
}

/** Stores a valid message of at most `SpaceSize.LargestMessage` bytes. One with no arguments is a press, or nothing. */
export function spaceStore(member: Member, start: usize, end: usize, repeats: usize, flags: ScanFlags): Stored {
  const isOwn = (flags & ScanFlags.IsOwn) !== 0;
  const isBare = !isOwn && !hasArguments(member, start, end);
  if (isBare && (member.state & (Trait.Press | Trait.ReadOnly)) !== Trait.Press) return Stored.No;
  if (!isBare) {
    const size = spaceConvert(member, start, end, repeats, flags);
    if (!size) {
      if (needsTypes(member, start, end, repeats, flags)) return Stored.NeedsTypes;
      const refusals = (<usize>Register.SpaceRefusals) << 2;
      store<u32>(refusals, load<u32>(refusals) + u32(!isOwn));
      return Stored.No;
    }
    if (hasRounded && !(member.state & State.MayRound)) return Stored.WouldRound;
    if (member.storage !== Storage.Encoded) fillCells(member, scratch);
    else if (size > <usize>SpaceSize.LargestMessage || !replaceMessage(member, scratch, size)) return Stored.NoRoom;
    member.size = size;
  }
  if (!isOwn) noteArrival(member);
  return Stored.Yes;
}

export function spaceAllowRounding(member: Member): void {
  member.state |= State.MayRound;
}

/** Counts each member in a list as changed, and marks it. A 0 in the list is passed over. */
export function spaceTouch(list: usize, count: usize): void {
  const changed = changes;
  const marked = marks;
  const mask = marked.mask;
  let changedTail = changed.tail;
  let markedTail = marked.tail;
  for (let at = list; at < list + count * 4; at += 4) {
    const member = changetype<Member>(load<usize>(at));
    if (!member) continue;
    let state = member.state;
    if (!isQueued(State.InChanges, member))
      changedTail = inline.always(enqueue(changed, changedTail, mask, State.InChanges, member, state));
    state |= State.InChanges * 3 + State.IsOwn;
    markedTail = inline.always(enqueue(marked, markedTail, mask, State.InMarks, member, state));
  }
  changed.tail = changedTail;
  marked.tail = markedTail;
}

/** Takes the first member off the queue of changes, which must not be empty. Returns 0 if it was removed. */
export function spaceTakeChange(): usize {
  const member = changetype<Member>(load<usize>(placeIn(changes, changes.head++, changes.mask)));
  const counts = isQueued(State.InChanges, member);
  unqueue(State.InChanges, member);
  return counts ? changetype<usize>(member) : 0;
}

/** Notes that the message at `start` has no handler. */
export function spaceNoteNoHandler(member: Member, start: usize, routesVersion: u32): void {
  if (keyPartsIn(member, start)) member.prefixRoutesVersion = routesVersion;
  else member.routesVersion = routesVersion;
}
