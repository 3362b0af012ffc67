// Writes members as messages.
import { BUNDLE_HEAD, copy, isBundle, loadWord, storeWord, swapWords } from '../bytes';
import { emitBundleHead } from '../encode/emit';
import { Register, Storage, Trait } from '../shared/layout';
import { Tag } from '../shared/tags';
import { isBooleanTag } from '../tags';
import { copyValueTags, spaceFind } from './keys';
import { enqueue, isQueued, LARGEST_WORD_MESSAGE, Member, placeIn, State, unqueue } from './member';
import { marks, scratch, tagsOffset } from './store';

function writeCells(member: Member, start: usize): void {
  let to = start + member.headerSize;
  let cell = member.cells;
  for (let tag = start + tagsOffset(member); load<u8>(tag); tag++, cell += 4) {
    const code = load<u8>(tag);
    if (isBooleanTag(code)) {
      store<u8>(tag, load<u32>(cell) ? Tag.True : Tag.False);
    } else if (code === Tag.Float64) {
      store<u64>(to, bswap<u64>(load<u64>(cell)));
      to += 8;
      cell += 4;
    } else {
      storeWord(to, load<u32>(cell));
      to += 4;
    }
  }
}

/** Writes a member's message to `start`, and returns the address past it. */
export function spaceWrite(member: Member, start: usize): usize {
  const headerSize = member.headerSize;
  const size = member.size;
  const storage = member.storage;
  const message = member.message;
  inline.always(copy(start, message, storage === Storage.Encoded ? size : headerSize));
  if (storage === Storage.Words) swapWords(start + headerSize, member.cells, size - headerSize);
  else if (storage === Storage.Cells) writeCells(member, start);
  return start + size;
}

/** Writes a keyed member's message as it travels, with the key among the arguments. */
function writeKeyed(member: Member, start: usize): usize {
  const first = start + member.prefixSize;
  const size = member.size - member.headerSize;
  copy(start, member.wirePrefix, member.prefixSize);
  if (member.storage === Storage.Words) {
    swapWords(first, member.cells, size);
  } else {
    spaceWrite(member, scratch);
    copyValueTags(member, start, scratch);
    copy(first, scratch + member.headerSize, size);
  }
  return first + size;
}

/**
 * Takes marked members of one word, as most are, into a bundle at `first` for as long as they fit before
 * `limit`. Returns the address past them. It makes no call, which would have V8 keep its state in memory.
 */
function flushWords(first: usize, limit: usize, stop: u32): usize {
  const queue = marks;
  const mask = queue.mask;
  let head = queue.head;
  let to = first;
  for (; head !== stop; head++) {
    const member = changetype<Member>(load<usize>(placeIn(queue, head, mask)));
    const size = member.wordSize;
    if (size > LARGEST_WORD_MESSAGE) break;
    if (to + size + 4 > limit) break;
    if (!isQueued(State.InMarks, member)) break;
    unqueue(State.InMarks, member);
    const message = member.message;
    store<u32>(to, (<u32>size) << 24);
    v128.store(to, v128.load(message), 4);
    v128.store(to, v128.load(message, 16), 20);
    to += size;
    storeWord(to, load<u32>(member.cells));
    to += 4;
  }
  queue.head = head;
  return to;
}

/**
 * Takes marked members, up to the queue's position `stop`, into one packet at `start`, and returns its
 * size. It is a bundle of at most `maxSize` bytes, or a message on its own if the first fits in none.
 */
export function spaceFlush(start: usize, maxSize: usize, stop: u32): usize {
  const queue = marks;
  const limit = start + maxSize;
  const first = queue.head;
  let to = emitBundleHead(start, 0, 1);
  let removed: u32 = 0;
  while (true) {
    to = flushWords(to, limit, stop);
    if (queue.head === stop) break;
    const member = changetype<Member>(load<usize>(placeIn(queue, queue.head, queue.mask)));
    const counts = isQueued(State.InMarks, member);
    const size = member.keyParts ? member.size - member.headerSize + member.prefixSize : member.size;
    const fits = to + 4 + size <= limit;
    if (counts && !fits && queue.head - first > removed) break;
    queue.head++;
    unqueue(State.InMarks, member);
    if (!counts) {
      removed++;
      continue;
    }
    storeWord(to, <u32>size);
    to = fits ? to + 4 : start;
    to = member.keyParts ? writeKeyed(member, to) : spaceWrite(member, to);
    if (!fits) break;
  }
  const count = queue.head - first - removed;
  store<u32>((<usize>Register.Flushed) << 2, count);
  return count ? to - start : 0;
}

function markAgain(start: usize, end: usize, passedOver: Trait): void {
  const member = spaceFind(start, end);
  if (member && member.state & State.IsOwn && !(member.state & passedOver))
    marks.tail = enqueue(marks, marks.tail, marks.mask, State.InMarks, member, member.state);
}

/** Marks the addresses of a packet from `spaceFlush`, unless a value has arrived for them since. */
export function spaceMarkAgain(start: usize, end: usize, withPresses: bool): void {
  const passedOver = withPresses ? 0 : Trait.Press;
  if (!isBundle(start, end)) {
    markAgain(start, end, passedOver);
    return;
  }
  for (let at = start + BUNDLE_HEAD; at < end; at += 4 + <usize>loadWord(at))
    markAgain(at + 4, at + 4 + <usize>loadWord(at), passedOver);
}
