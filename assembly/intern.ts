// Tables that give a byte string a small, dense slot number, by which TypeScript keeps its strings.
//
//   table: head | index (one word a place: 15 bits of hash, 17 of entry offset / 16) | entries
//
// A slot is never reassigned. A full table turns new keys away, which keeps a flood cheap, and
// TypeScript empties all tables between packets once enough keys have been turned away.
import { equal, loadFirst } from './bytes';
import { Area, Register } from './shared/layout';

/** Bounds the work that keys chosen to collide can cause. */
const MAX_PROBES: u32 = 12;
const MAX_KEY: usize = 1024;
const OFFSET_MASK: u32 = 0x1ffff;
const HEAD: usize = 32;
const MULTIPLIER: u64 = 0x9e3779b97f4a7c15;
export const ENTRY_HEAD: usize = 16;

@unmanaged
class Table {
  mask: u32;
  count: u32;
  free: usize;
  end: usize;
}

/** The key follows. */
@unmanaged
export class Entry {
  slot: i32;
  length: usize;
  shape: i32;
  tagsSlot: i32;
}

let seed: u64 = 0;
/** Left by a lookup that missed, for `insert`: the free place in the index (or 0) and its hash bits. */
let vacancy: usize = 0;
let vacancyHash: u32 = 0;

function mix(state: u64, chunk: v128): u64 {
  const low = rotl<u64>((state ^ i64x2.extract_lane(chunk, 0)) * MULTIPLIER, 31);
  return rotl<u64>((low ^ i64x2.extract_lane(chunk, 1)) * MULTIPLIER, 31);
}

export function hash(start: usize, length: usize, salt: u32): u32 {
  let state = seed + salt;
  let done: usize = 0;
  for (; done + 16 < length; done += 16) state = inline.always(mix(state, v128.load(start + done)));
  state = inline.always(mix(state, inline.always(loadFirst(start + done, length - done))));
  return <u32>((state * MULTIPLIER) >> 32);
}

/** The entry for a key, or 0. */
export function lookUp(table: usize, key: usize, length: usize): usize {
  vacancy = 0;
  if (length > MAX_KEY) return 0;
  const mask = changetype<Table>(table).mask;
  const hashed = inline.always(hash(key, length, 0));
  for (let probe: u32 = 0; probe < MAX_PROBES; probe++) {
    const place = table + HEAD + <usize>((hashed + probe) & mask) * 4;
    const word = load<u32>(place);
    if (word === 0) {
      vacancy = place;
      vacancyHash = hashed & ~OFFSET_MASK;
      break;
    }
    if ((word ^ hashed) > OFFSET_MASK) continue;
    const entry = table + <usize>(word & OFFSET_MASK) * 16;
    if (changetype<Entry>(entry).length === length && inline.always(equal(entry + ENTRY_HEAD, key, length))) {
      return entry;
    }
  }
  return 0;
}

/** Adds the key that the last `lookUp` missed. Returns its entry, or 0 if there is no room. */
export function insert(address: usize, key: usize, length: usize): usize {
  if (length > MAX_KEY) return 0;
  const table = changetype<Table>(address);
  const entry = table.free;
  const next = entry + ENTRY_HEAD + ((length + 15) & ~15);
  if (!vacancy || table.count > table.mask >> 1 || next > table.end) {
    const refusals = (<usize>Register.Refusals) << 2;
    store<u32>(refusals, min<u32>(load<u32>(refusals) + 1, 1 << 29));
    return 0;
  }
  changetype<Entry>(entry).slot = table.count++;
  changetype<Entry>(entry).length = length;
  memory.copy(entry + ENTRY_HEAD, key, length);
  table.free = next;
  store<u32>(vacancy, vacancyHash | <u32>((entry - address) >> 4));
  return entry;
}

function emptyTable(address: usize, end: usize, slots: u32): void {
  const table = changetype<Table>(address);
  const indexSize = <usize>slots * 8;
  if (table.count) memory.fill(address + HEAD, 0, indexSize);
  table.mask = slots * 2 - 1;
  table.count = 0;
  table.free = address + HEAD + indexSize;
  table.end = end;
}

export function emptyTables(): void {
  emptyTable(Area.HeaderTable, Area.TagsTable, 16384);
  emptyTable(Area.TagsTable, Area.StringTable, 2048);
  emptyTable(Area.StringTable, Area.Heap, 4096);
  store<u32>((<usize>Register.Refusals) << 2, 0);
}

/** Called once, with a random number, so that a sender cannot tell which keys collide. */
export function seedTables(random: f64): void {
  seed = reinterpret<u64>(random) * MULTIPLIER;
  emptyTables();
}
