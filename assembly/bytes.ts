// Each loop here steps 16 or 32 bytes at a time and relies on `Size.Slack` after its data.

export const enum Ascii {
  Bang = 0x21,
  Hash = 0x23,
  Star = 0x2a,
  Comma = 0x2c,
  Dash = 0x2d,
  Slash = 0x2f,
  Zero = 0x30,
  Question = 0x3f,
  UpperB = 0x42,
  OpenBracket = 0x5b,
  CloseBracket = 0x5d,
  OpenBrace = 0x7b,
  CloseBrace = 0x7d,
}

/** `#bundle` and its NUL, as one little-endian load. */
export const BUNDLE_MARK: u64 = 0x00656c646e756223;
export const BUNDLE_HEAD: usize = 16;

export function pad(size: usize): usize {
  return (size + 3) & ~3;
}

export function loadWord(at: usize): u32 {
  return bswap<u32>(load<u32>(at));
}

export function storeWord(at: usize, value: u32): void {
  store<u32>(at, bswap<u32>(value));
}

/** The address of the first `byte` from `start` on; `end` or more if there is none before `end`. */
export function find(start: usize, end: usize, byte: u32): usize {
  const wanted = i8x16.splat(<i8>byte);
  let at = start;
  do {
    const hits = i8x16.bitmask(i8x16.eq(v128.load(at), wanted));
    if (hits) return at + <usize>ctz(hits);
    at += 16;
  } while (at < end);
  return at;
}

export function equal(first: usize, second: usize, size: usize): bool {
  for (let done: usize = 0; done < size; done += 16) {
    const same = i8x16.bitmask(i8x16.eq(v128.load(first + done), v128.load(second + done)));
    if (same !== 0xffff) return done + <usize>ctz(~same) >= size;
  }
  return true;
}

/** `memory.copy` is a call out of WebAssembly, which costs more than a short copy does. */
export function copy(to: usize, from: usize, size: usize): void {
  let done: usize = 0;
  do {
    v128.store(to + done, v128.load(from + done));
    v128.store(to + done, v128.load(from + done, 16), 16);
    done += 32;
  } while (done < size);
}

/** Copies 32-bit words between network and host order. */
export function swapWords(to: usize, from: usize, size: usize): void {
  const order = i8x16(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
  v128.store(to, i8x16.swizzle(v128.load(from), order));
  for (let done: usize = 16; done < size; done += 32) {
    v128.store(to + done, i8x16.swizzle(v128.load(from + done), order));
    v128.store(to + done, i8x16.swizzle(v128.load(from + done, 16), order), 16);
  }
}

/** Copies exactly four words between network and host order. */
export function swapFour(to: usize, from: usize): void {
  v128.store(to, i8x16.swizzle(v128.load(from), i8x16(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12)));
}

/**
 * For a short packet that the host has just copied in. Its copy is of overlapping stores, and a wide load
 * across two of those waits for all earlier work to end; a word does not. `bench:space` shows the gain.
 */
export function loadByWords(at: usize): v128 {
  const low = v128.load32_lane(at + 4, v128.load32_zero(at), 1);
  return v128.load32_lane(at + 12, v128.load32_lane(at + 8, low, 2), 3);
}

/** One bit for each of 32 bytes that is the same as the one from `at` on. */
export function sameBits(low: v128, high: v128, at: usize): u32 {
  return i8x16.bitmask(i8x16.eq(low, v128.load(at))) | (i8x16.bitmask(i8x16.eq(high, v128.load(at, 16))) << 16);
}

/** One bit for each NUL in the 32 bytes at `at`. */
export function nulBits(at: usize): u32 {
  const zero = i8x16.splat(0);
  return i8x16.bitmask(i8x16.eq(v128.load(at), zero)) | (i8x16.bitmask(i8x16.eq(v128.load(at, 16), zero)) << 16);
}

export function isBundle(start: usize, end: usize): bool {
  return load<u64>(start) === BUNDLE_MARK && end - start >= 8;
}

/** Where the type tag string of the message at `start` is due; past `end` if the address never ends. */
export function skipAddress(start: usize, end: usize): usize {
  // A command number starts with a zero byte, so it too comes out as four bytes.
  return start + pad(find(start, end, 0) + 1 - start);
}
