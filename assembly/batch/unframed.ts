// Finds packets that follow one another with nothing between them, as grandMA3 and Companion send over TCP.
import { Ascii, BUNDLE_HEAD, find, loadWord, pad } from '../bytes';
import { beginScan, tryValue } from '../decode/scan-value';
import { SplitStop } from '../shared/layout';
import { addItem, stopSplit } from './list';

/** The address past a message, which its own tags give; 0 or more than `end` if it is not whole yet. */
function messageEnd(start: usize, end: usize): usize {
  let tag = start + pad(find(start, end, 0) + 1 - start);
  if (tag >= end) return 0;
  // A message with no type tags ends where the next packet starts.
  if (load<u8>(tag) !== Ascii.Comma) return tag;
  const lastTag = find(tag, end, 0) - 1;
  let at = tag + pad(lastTag + 2 - tag);
  while (tag++ < lastTag && at && at <= end) at = tryValue(load<u8>(tag), at, end);
  return at;
}

/**
 * The address past a bundle; 0 or more than `end` if it is not whole yet. An element's size starts with a zero byte,
 * and no packet does.
 */
function bundleEnd(start: usize, end: usize): usize {
  let at = start + BUNDLE_HEAD;
  if (at >= end) return 0;
  while (at < end && load<u8>(at) === 0) at += 4 + pad(loadWord(at));
  return at;
}

/** Lists the whole packets of a stream with no framing, and stops as `splitSlip` does. */
export function splitUnframed(start: usize, dataEnd: usize, first: usize, last: usize, limit: usize): usize {
  // With whole words alone, a string whose padding is still to come does not count as whole.
  const end = start + ((dataEnd - start) & ~3);
  let item = first;
  let at = start;
  beginScan(false, 0);
  while (at < end) {
    const byte = load<u8>(at);
    // An element that came too late for its bundle is a packet of its own.
    const isElement = byte === 0 && load<u8>(at, 1) === 0;
    if (!isElement && byte !== Ascii.Slash && byte !== Ascii.Hash) return stopSplit(SplitStop.NoPacket, at, item);
    const next = isElement
      ? at + 4 + pad(loadWord(at))
      : byte === Ascii.Hash
        ? bundleEnd(at, end)
        : messageEnd(at, end);
    const isWhole = next !== 0 && next <= end;
    if ((isWhole ? next : end) - at > limit) return stopSplit(SplitStop.BadLength, at, item);
    if (!isWhole) break;
    if (item === last) return stopSplit(SplitStop.BatchFull, at, item);
    if (!isElement || next > at + 4) item = addItem(item, isElement ? at + 4 : at, next);
    at = next;
  }
  return stopSplit(SplitStop.Exhausted, at, item);
}
