// Tables that give a byte string a small, dense slot number, by which TypeScript keeps its strings.
//
//   table: head | index (one word a place: 15 bits of hash, 17 of entry offset / 16) | entries
//
// A slot is never reassigned. A full table turns new keys away, which keeps a flood cheap, and
// TypeScript empties all tables between packets once enough keys have been turned away.
import { equal } from '../bytes';
import { Area, Register } from '../shared/layout';

/** Bounds the work that keys chosen to collide can cause. */
const MAX_PROBES: usize = 12;
const MAX_KEY: usize = 1024;
const OFFSET_MASK: u32 = 0x1ffff;
const HEAD: usize = 32;
const MULTIPLIER: u64 = 0x9e3779b97f4a7c15;
const ENTRY_HEAD: usize = 16;

@unmanaged
class Table {
  mask: u32;
  count: u32;
  free: usize;
  end: usize;
  slots: u32;
  entries: usize;
}

/** The key follows, filled up with zeros to 32 bytes at least. */
@unmanaged
export class Entry {
  slot: i32;
  length: u16;
  /** See `isCostly`. */
  isCostly: u16;
  shape: i32;
  tagsSlot: i32;
}

let seed: u64 = 0;
/** A lookup that misses leaves these for `insert`: the free place in the index (or 0) and its hash bits. */
let vacancy: usize = 0;
let vacancyHash: u32 = 0;

/** Mixes in 32 bytes. The four products do not wait for one another, since latency is what a lookup costs. */
function mix(state: u64, low: v128, high: v128): u64 {
  const first = (i64x2.extract_lane(low, 0) ^ state) * MULTIPLIER;
  const second = (i64x2.extract_lane(low, 1) + state) * MULTIPLIER;
  const third = (i64x2.extract_lane(high, 0) ^ state) * MULTIPLIER;
  const fourth = (i64x2.extract_lane(high, 1) + state) * MULTIPLIER;
  return (rotl<u64>(first, 32) + rotl<u64>(second, 19)) ^ (rotl<u64>(third, 27) + rotl<u64>(fourth, 41));
}

export function finish(state: u64): u32 {
  return <u32>((state * MULTIPLIER) >> 32);
}

/** The 16 bytes at `at + offset`, less those that lie `length` or more past `at`. `length` is at most 32. */
export function loadMasked(at: usize, length: usize, offset: usize): v128 {
  return v128.and(v128.load(at + offset), v128.load(<usize>Area.Masks + 32 + offset - length));
}

export function hash(start: usize, length: usize, salt: u32): u32 {
  let state = seed + salt;
  let done: usize = 0;
  do {
    const size = min(length - done, 32);
    state = mix(state, loadMasked(start + done, size, 0), loadMasked(start + done, size, 16));
    done += 32;
  } while (done < length);
  return finish(state);
}

/** Looks up a key of at most 32 bytes, with no loop: it tries the first two places only. */
export function lookUpShort(table: usize, key: usize, length: usize): usize {
  const low = loadMasked(key, length, 0);
  const high = loadMasked(key, length, 16);
  const state = seed;
  const hashed = finish(inline.always(mix(state, low, high)));
  const place = table + HEAD + <usize>(hashed & changetype<Table>(table).mask) * 4;
  const first = load<u32>(place);
  const second = load<u32>(place, 4);
  const word = select(first, second, (first ^ hashed) <= OFFSET_MASK);
  const entry = table + <usize>(word & OFFSET_MASK) * 16;
  const difference = v128.or(v128.xor(v128.load(entry, 16), low), v128.xor(v128.load(entry, 32), high));
  return word && <usize>changetype<Entry>(entry).length === length && !v128.any_true(difference) ? entry : 0;
}

/** The entry for a key, or 0. */
export function lookUp(table: usize, key: usize, length: usize): usize {
  vacancy = 0;
  if (length > MAX_KEY) return 0;
  const hashed = hash(key, length, 0);
  const first = table + HEAD + <usize>(hashed & changetype<Table>(table).mask) * 4;
  for (let place = first; place < first + MAX_PROBES * 4; place += 4) {
    const word = load<u32>(place);
    if (word === 0) {
      vacancy = place;
      vacancyHash = hashed & ~OFFSET_MASK;
      break;
    }
    if ((word ^ hashed) > OFFSET_MASK) continue;
    const entry = table + <usize>(word & OFFSET_MASK) * 16;
    if (<usize>changetype<Entry>(entry).length === length && inline.always(equal(entry + ENTRY_HEAD, key, length))) {
      return entry;
    }
  }
  return 0;
}

function entrySize(length: usize): usize {
  return ENTRY_HEAD + max((length + 15) & ~15, 32);
}

function occupy(table: usize, entry: usize): void {
  if (vacancy) store<u32>(vacancy, vacancyHash | <u32>((entry - table) >> 4));
}

function clearIndex(table: usize, places: u32): void {
  changetype<Table>(table).mask = places - 1;
  memory.fill(table + HEAD, 0, (<usize>places + MAX_PROBES) * 4);
}

/** The index starts small and grows with its keys, so that it stays in the processor's first cache. */
function widenIndex(address: usize): void {
  const table = changetype<Table>(address);
  clearIndex(address, (table.mask + 1) * 2);
  for (let entry = table.entries; entry < table.free; entry += entrySize(changetype<Entry>(entry).length)) {
    lookUp(address, entry + ENTRY_HEAD, changetype<Entry>(entry).length);
    occupy(address, entry);
  }
}

/** Adds the key that the last `lookUp` missed. Returns its entry, or 0 if there is no room. */
export function insert(address: usize, key: usize, length: usize): usize {
  if (length > MAX_KEY) return 0;
  const table = changetype<Table>(address);
  const entry = table.free;
  const next = entry + entrySize(length);
  if (!vacancy || table.count === table.slots || next > table.end) {
    const refusals = (<usize>Register.Refusals) << 2;
    store<u32>(refusals, min<u32>(load<u32>(refusals) + 1, 1 << 29));
    return 0;
  }
  changetype<Entry>(entry).slot = table.count++;
  changetype<Entry>(entry).length = <u16>length;
  memory.fill(entry + ENTRY_HEAD, 0, 32);
  memory.copy(entry + ENTRY_HEAD, key, length);
  table.free = next;
  occupy(address, entry);
  if (table.count * 8 > table.mask && table.mask < table.slots) widenIndex(address);
  return entry;
}

/** The entry for a key, which is added if it is new; or 0. */
export function intern(table: usize, key: usize, length: usize): usize {
  const entry = lookUp(table, key, length);
  return entry ? entry : insert(table, key, length);
}

function emptyTable(address: usize, end: usize, slots: u32): void {
  const table = changetype<Table>(address);
  clearIndex(address, 256);
  table.slots = slots;
  table.count = 0;
  table.entries = address + HEAD + (<usize>slots * 2 + MAX_PROBES) * 4;
  table.free = table.entries;
  table.end = end;
}

export function emptyTables(): void {
  emptyTable(Area.HeaderTable, Area.TagsTable, 16384);
  emptyTable(Area.TagsTable, Area.StringTable, 2048);
  emptyTable(Area.StringTable, Area.Staged, 4096);
  store<u32>((<usize>Register.Refusals) << 2, 0);
}

/** Called once, with a random number, so that a sender cannot tell which keys collide. */
export function seedTables(random: f64): void {
  seed = reinterpret<u64>(random) * MULTIPLIER;
  memory.fill(Area.Masks, 0xff, 32);
  emptyTables();
}
