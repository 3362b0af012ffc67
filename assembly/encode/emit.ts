// Turns a tape that TypeScript staged into a packet.
//
//   message: header's address | address of its values ... values
//        or: RunRecord | run
//   bundle:  Mark.Bundle | seconds | fraction | elements ... | Mark.BundleEnd
//
// A string is a count and UTF-16 units, a blob a size and bytes, each filled up to a whole word.
// A boolean is the tag that it picks; N and I take no room.
// A run is all of a message's values, as words that need only their bytes swapped: ints, floats and padded ASCII.
import { Ascii, BUNDLE_HEAD, BUNDLE_MARK, copy, pad, storeWord, swapWords } from '../bytes';
import { setOrigin } from '../host';
import { Area, HeaderRecord, Mark, RunRecord, Shape } from '../shared/layout';
import { Tag } from '../shared/tags';
import { checkTags, isBooleanTag, isEmptyTag, isTextTag, isWideTag, isWordTag } from '../tags';
import { encodeText, measureText } from '../text';

export const HEADER_BYTES: usize = <usize>HeaderRecord.Length * 4;

const SHORT_STRING: usize = 16;
const SHORT_RUN: usize = 32;

/** Set by `emitValue`: the staged value after the one it wrote. */
let staged: usize = 0;

export function headerField(header: usize, field: i32): usize {
  return load<usize>(header + <usize>field * 4);
}

function emitText(to: usize, from: usize): usize {
  const count = load<usize>(from);
  staged = from + 4 + pad(count * 2);
  return to + pad(encodeText(to, from + 4, count) + 1 - to);
}

/** Encodes the staged address (or `command`, unless negative) and the staged tags after it. */
export function buildHeader(header: usize, from: usize, command: i32): void {
  const start = header + HEADER_BYTES;
  const comma = emitText(start, from);
  if (command >= 0) storeWord(start, command);
  store<u8>(comma, Ascii.Comma);
  const tags = comma + 1;
  const tagsEnd = encodeText(tags, staged + 4, load<usize>(staged));
  setOrigin(tags);
  store<i32>(header, checkTags(tags, tagsEnd), <usize>HeaderRecord.Shape * 4);
  store<usize>(header, comma + pad(tagsEnd + 1 - comma) - start, <usize>HeaderRecord.ByteLength * 4);
  store<usize>(header, tags - start, <usize>HeaderRecord.TagsOffset * 4);
  store<usize>(header, tagsEnd - tags, <usize>HeaderRecord.TagCount * 4);
}

/** The bytes that `emitValue` will write. */
export function measureValue(tag: u32, from: usize): usize {
  if (isTextTag(tag)) return pad(measureText(from + 4, load<usize>(from)) + 1);
  if (tag === Tag.Blob) return 4 + pad(load<usize>(from));
  if (tag === Tag.RawString) return pad(load<usize>(from) + 1);
  return isEmptyTag(tag) ? 0 : isWideTag(tag) ? 8 : 4;
}

/** Writes one staged value and returns the address past it. Booleans are the caller's to place. */
export function emitValue(tag: u32, to: usize, from: usize): usize {
  const first = load<u32>(from);
  if (inline.always(isWordTag(tag)) || tag === Tag.Char) {
    storeWord(to, first);
    staged = from + 4;
    return to + 4;
  }
  if (isTextTag(tag)) return emitText(to, from);
  if (tag === Tag.Blob) {
    storeWord(to, first);
    inline.always(copy(to + 4, from + 4, first));
    store<u32>(to + 4 + first, 0);
    staged = from + 4 + pad(first);
    return to + 4 + pad(first);
  }
  if (isWideTag(tag)) {
    const second = load<u32>(from, 4);
    const isTime = tag === Tag.Timetag;
    storeWord(to, isTime ? first : second);
    storeWord(to + 4, isTime ? second : first);
    staged = from + 8;
    return to + 8;
  }
  staged = from;
  return to;
}

/** Writes a staged string a unit at a time, with no call. False if it turns out not to be ASCII. */
function copyAscii(to: usize, from: usize): bool {
  const count = load<usize>(from);
  let seen: u32 = 0;
  store<u32>(to + (count & ~3), 0);
  for (let index: usize = 0; index < count; index++) {
    const unit = <u32>load<u16>(from + index * 2, 4);
    store<u8>(to + index, unit);
    seen |= unit;
  }
  return seen < 0x80;
}

/** Writes the values of a message whose tags are at `tags` in the output. */
function emitValues(tags: usize, count: usize, first: usize, values: usize, template: usize): usize {
  let to = first;
  let from = values;
  for (let index: usize = 0; index < count; index++) {
    // Not from the output, where the load would wait for the copy.
    const tag = load<u8>(template + index);
    if (tag === Tag.Float32 || tag === Tag.Int32) {
      storeWord(to, load<u32>(from));
      to += 4;
      from += 4;
    } else if (tag === Tag.String && load<usize>(from) <= SHORT_STRING && inline.always(copyAscii(to, from))) {
      const count = load<usize>(from);
      to += pad(count + 1);
      from += 4 + pad(count * 2);
    } else if (isBooleanTag(tag)) {
      store<u8>(tags + index, load<u32>(from));
      from += 4;
    } else {
      to = emitValue(tag, to, from);
      from = staged;
    }
  }
  staged = from;
  return to;
}

/** Writes the message staged at `record` to `start`, and returns the address past it. */
function emitMessage(start: usize, record: usize): usize {
  const header = load<usize>(record);
  const headerSize = headerField(header, HeaderRecord.ByteLength);
  const count = headerField(header, HeaderRecord.TagCount);
  const from = load<usize>(record, 4);
  const to = start + headerSize;
  inline.always(copy(start, header + HEADER_BYTES, headerSize));
  if (headerField(header, HeaderRecord.Shape) !== Shape.Words) {
    const tagsOffset = headerField(header, HeaderRecord.TagsOffset);
    return emitValues(start + tagsOffset, count, to, from, header + HEADER_BYTES + tagsOffset);
  }
  // A wide load would wait for the narrow stores that staged these values.
  if (count === 1) storeWord(to, load<u32>(from));
  else inline.always(swapWords(to, from, count * 4));
  staged = from + count * 4;
  return to + count * 4;
}

/** Writes `size` bytes of staged words. */
export function emitSwapped(to: usize, from: usize, size: usize): void {
  // A wide load would wait for the narrow stores that staged these values.
  if (size > SHORT_RUN) inline.always(swapWords(to, from, size));
  else for (let done: usize = 0; done < size; done += 4) storeWord(to + done, load<u32>(from + done));
}

/** Writes a header and `size` bytes of staged words, and returns the address past them. It makes no call. */
export function emitWords(start: usize, header: usize, from: usize, size: usize): usize {
  const headerSize = headerField(header, HeaderRecord.ByteLength);
  const to = start + headerSize;
  inline.always(copy(start, header + HEADER_BYTES, headerSize));
  inline.always(emitSwapped(to, from, size));
  return to + size;
}

function emitRun(start: usize, record: usize): usize {
  const header = load<usize>(record, <usize>RunRecord.Header * 4);
  const size = load<usize>(record, <usize>RunRecord.Size * 4);
  const from = record + <usize>RunRecord.Length * 4;
  staged = from + size;
  return inline.always(emitWords(start, header, from, size));
}

/** Writes a message from either kind of record. */
function emitEither(start: usize, record: usize): usize {
  if (load<i32>(record) === Mark.Run) return inline.always(emitRun(start, record));
  return inline.always(emitMessage(start, record));
}

export function emitBundleHead(to: usize, seconds: u32, fraction: u32): usize {
  store<u64>(to, BUNDLE_MARK);
  storeWord(to + 8, seconds);
  storeWord(to + 12, fraction);
  return to + BUNDLE_HEAD;
}

/** Writes the packet staged at `record` to `start`, and returns the address past it. */
export function emit(start: usize, record: usize): usize {
  if (load<i32>(record) !== Mark.Bundle) return inline.always(emitEither(start, record));
  let to = emitBundleHead(start, load<u32>(record, 4), load<u32>(record, 8));
  staged = record + 12;
  while (load<i32>(staged) !== Mark.BundleEnd) {
    // A call costs about as much as a short message does.
    const end = load<i32>(staged) === Mark.Bundle ? emit(to + 4, staged) : inline.always(emitEither(to + 4, staged));
    storeWord(to, <u32>(end - to - 4));
    to = end;
  }
  staged += 4;
  return to;
}

/** Finishes a message of one blob, whose `size` bytes already lie where they belong after `start`. Returns its size. */
export function emitAroundBlob(start: usize, header: usize, size: usize): usize {
  const headerSize = headerField(header, HeaderRecord.ByteLength);
  const blob = start + headerSize + 4;
  // By words, since a wider store would run into the blob.
  for (let done: usize = 0; done < headerSize; done += 4)
    store<u32>(start + done, load<u32>(header + HEADER_BYTES + done));
  storeWord(blob - 4, <u32>size);
  store<u32>(blob + size, 0);
  return headerSize + 4 + pad(size);
}

/** Writes a message of one 32-bit value, which lies in the Record area, and returns its size. */
export function emitWord(start: usize, header: usize): usize {
  const headerSize = headerField(header, HeaderRecord.ByteLength);
  inline.always(copy(start, header + HEADER_BYTES, headerSize));
  storeWord(start + headerSize, load<u32>(Area.Record));
  return headerSize + 4;
}

/** Writes a message of one word, whose address of `count` UTF-16 units has no header in the cache. */
export function emitNewWord(start: usize, units: usize, count: usize, tag: u32): usize {
  const comma = start + pad(inline.always(encodeText(start, units, count)) + 1 - start);
  store<u32>(comma, Ascii.Comma | (tag << 8));
  storeWord(comma + 4, load<u32>(Area.Record));
  return comma + 8 - start;
}
