// Takes in a list of packets in one call.

import { getField, scan, setField } from '../decode/scan';
import { fail, setOrigin } from '../host';
import { Fault } from '../shared/faults';
import { BatchItem, MessageRecord, Register, ScanFlags, Scanned, Size } from '../shared/layout';
import { absorb } from '../space/absorb';
import { noteCaller } from '../space/caller';
import { confirmWords, storeWords } from '../space/exact';
import { LARGEST_WORD_MESSAGE } from '../space/member';
import { guessMembers } from '../space/table';
import { ITEM_SIZE } from './list';

/**
 * Scans the items from `first` to `last` onto a tape, for as long as it has room, and returns the
 * item after them. A space instead stores the packets that TypeScript need not see, and stops after
 * taping the first that it must. A bad packet fails the call; the registers say how far it had come.
 */
export function scanBatch(
  first: usize,
  last: usize,
  tape: usize,
  tapeEnd: usize,
  flags: ScanFlags,
  routesVersion: u32,
  maxDepth: i32,
  maxPacketSize: usize,
): usize {
  const stores = (flags & ScanFlags.Stores) !== 0;
  let to = tape;
  noteCaller(flags, routesVersion);
  store<usize>((<usize>Register.FirstTaped) << 2, stores ? last : first);
  if (flags & ScanFlags.StartsBatch) guessMembers(first, last);
  for (let item = first; item < last; item += ITEM_SIZE) {
    if (stores && maxPacketSize >= LARGEST_WORD_MESSAGE) {
      const words = item;
      item = confirmWords(words, last);
      storeWords(words, item);
      if (item === last) break;
    }
    const start = getField(item, BatchItem.Start);
    const end = getField(item, BatchItem.End);
    const size = end - start;
    store<usize>((<usize>Register.BatchItem) << 2, item);
    if (size > maxPacketSize) {
      setOrigin(start);
      fail(Fault.TooLarge, start + maxPacketSize, size, maxPacketSize);
    }
    if (to > tape && to + size * <usize>Size.TapeRatio > tapeEnd) return item;
    setField(item, BatchItem.Record, to >> 2);
    if (!stores) {
      setField(item, BatchItem.IsCostly, scan(start, end, to, (flags & ScanFlags.Strict) !== 0, maxDepth));
      to = getField(to, MessageRecord.Next) << 2;
      continue;
    }
    const result = absorb(start, end, to, maxDepth);
    if (result >= 0) continue;
    setField(item, BatchItem.IsCostly, usize(result === Scanned.Costly));
    store<usize>((<usize>Register.FirstTaped) << 2, item);
    return item + ITEM_SIZE;
  }
  return last;
}
