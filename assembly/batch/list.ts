// The list of a batch: packets that lie in linear memory, each a `BatchItem`.
import { loadWord } from '../bytes';
import { BatchItem, Register, SplitStop } from '../shared/layout';

export const ITEM_SIZE: usize = <usize>BatchItem.Length * 4;

export function addItem(item: usize, start: usize, end: usize): usize {
  store<usize>(item, start, <usize>BatchItem.Start * 4);
  store<usize>(item, end, <usize>BatchItem.End * 4);
  return item + ITEM_SIZE;
}

/** Leaves a splitter's reason and place in the registers, and passes on the end of its list. */
export function stopSplit(stop: SplitStop, rest: usize, listEnd: usize): usize {
  store<i32>((<usize>Register.SplitStop) << 2, stop);
  store<usize>((<usize>Register.SplitRest) << 2, rest);
  return listEnd;
}

/** Lists the frames that each start with their length, and stops as `splitSlip` does. The packets stay where they are. */
export function splitLengths(start: usize, end: usize, first: usize, last: usize, limit: usize): usize {
  let item = first;
  let at = start;
  while (end - at >= 4) {
    const size = <usize>loadWord(at);
    if (size > limit) return stopSplit(SplitStop.BadLength, at, item);
    if (size > end - at - 4) break;
    if (item === last) return stopSplit(SplitStop.BatchFull, at, item);
    if (size) item = addItem(item, at + 4, at + 4 + size);
    at += 4 + size;
  }
  return stopSplit(SplitStop.Exhausted, at, item);
}
