// Meter blobs of X32 and X-Air mixers: a little-endian count, then little-endian values.
import { isBundle, loadWord, skipAddress } from './bytes';
import { failValue } from './decode/scan-value';
import { fail, setOrigin } from './host';
import { Fault } from './shared/faults';
import { Area, MeterFormat } from './shared/layout';
import { Tag } from './shared/tags';

const SILENCE_DB: f32 = -128;
const DB_PER_OCTAVE: f32 = 6.0205999;
const FULL_GAIN: f32 = 32767;
/** How many values come before the automix gains in `MeterFormat.Gains`. */
const PLAIN_GAINS: usize = 88;
/** A comma, `b` and a NUL, as a little-endian load. */
const ONE_BLOB_TAGS: u32 = 0x00622c;

/** Always 1, but the compilers cannot know. V8 builds a constant vector anew in each turn of a loop, and one made from this only once. */
function opaqueOne(): f32 {
  return <f32>(load<u8>(Area.Masks) & 1);
}

function splat(value: f32, one: f32): v128 {
  return f32x4.splat(value * one);
}

function scale(values: v128, factor: f32): v128 {
  return f32x4.mul(values, f32x4.splat(factor));
}

/** One step of Horner's rule. */
function step(sum: v128, x: v128, coefficient: f32): v128 {
  return f32x4.add(f32x4.mul(sum, x), f32x4.splat(coefficient));
}

/** 20 log10, within 0.001 dB and exact at powers of two. Zero, less and NaN are silence. */
function toDecibels(linear: v128, unit: f32): v128 {
  const clamped = f32x4.pmax(splat(1e-7, unit), linear);
  const one = splat(1, unit);
  const octaves = i32x4.shr_s(i32x4.sub(clamped, one), 23);
  const x = f32x4.sub(i32x4.sub(clamped, i32x4.shl(octaves, 23)), one);
  // A minimax fit of log2(1 + x) / x on [0, 1).
  let series = f32x4.add(f32x4.mul(splat(-0.084765241, unit), x), splat(0.32559007, unit));
  series = f32x4.add(f32x4.mul(series, x), splat(-0.67994134, unit));
  series = f32x4.add(f32x4.mul(series, x), splat(1.4390143, unit));
  const sum = f32x4.add(f32x4.convert_i32x4_s(octaves), f32x4.mul(series, x));
  return f32x4.pmax(splat(SILENCE_DB, unit), f32x4.mul(sum, splat(DB_PER_OCTAVE, unit)));
}

/** 10^(dB / 20), within 0.0001 dB and exact at 0 dB. Silence and NaN are 0. */
function toLinear(decibels: v128): v128 {
  const octaves = scale(f32x4.pmin(decibels, f32x4.splat(750)), 1 / DB_PER_OCTAVE);
  const whole = f32x4.floor(octaves);
  const x = f32x4.sub(octaves, whole);
  // A minimax fit of 2^x on [0, 1).
  const series = step(step(step(step(f32x4.splat(0.013426848), x, 0.052242212), x, 0.24128033), x, 0.69304483), x, 1);
  // Adding 1.5 x 2^23 leaves the integer in the low bits, from where it shifts into the exponent.
  const exponent = i32x4.shl(f32x4.add(whole, f32x4.splat(12582912)), 23);
  return v128.and(i32x4.add(series, exponent), f32x4.gt(decibels, f32x4.splat(SILENCE_DB)));
}

function convert(to: usize, from: usize, count: usize, wantDecibels: bool): void {
  const unit = opaqueOne();
  const size = count * 4;
  if (wantDecibels) {
    for (let done: usize = 0; done < size; done += 16)
      v128.store(to + done, inline.always(toDecibels(v128.load(from + done), unit)));
  } else {
    for (let done: usize = 0; done < size; done += 16)
      v128.store(to + done, inline.always(toLinear(v128.load(from + done))));
  }
}

function widen(to: usize, from: usize, count: usize, factor: f32): void {
  const factors = splat(factor, opaqueOne());
  let target = to;
  for (let source = from; source < from + count * 2; source += 16, target += 32) {
    v128.store(target, f32x4.mul(f32x4.convert_i32x4_s(v128.load16x4_s(source)), factors));
    v128.store(target, f32x4.mul(f32x4.convert_i32x4_s(v128.load16x4_s(source, 8)), factors), 16);
  }
}

function narrow(to: usize, from: usize, count: usize, factor: f32): void {
  for (let done: usize = 0; done < count; done += 4) {
    const values = i32x4.trunc_sat_f32x4_s(f32x4.nearest(scale(v128.load(from + done * 4), factor)));
    v128.store64_lane(to + done * 2, i16x8.narrow_i32x4_s(values, values), 0);
  }
}

function decodeValues(start: usize, size: usize, to: usize, format: MeterFormat, wantDecibels: bool): usize {
  const counted = size < 4 ? 0 : load<u32>(start);
  const needed = 4 + <u64>counted * (format === MeterFormat.Int16 ? 2 : 4);
  // An odd number of int16 values comes with or without two bytes of padding.
  if (size < needed || size > ((needed + 3) & ~3)) fail(Fault.MeterCount, start, counted, size);
  const from = start + 4;
  if (format === MeterFormat.Float32) {
    if (wantDecibels) convert(to, from, counted, true);
    else memory.copy(to, from, <usize>counted * 4);
    return counted;
  }
  const count = <usize>(needed - 4) >> 1;
  if (format !== MeterFormat.Gains) {
    inline.always(widen(to, from, count, 1.0 / 256));
    if (!wantDecibels) convert(to, to, count, false);
    return count;
  }
  const plain = min(count, PLAIN_GAINS);
  const automix = to + plain * 4;
  widen(to, from, plain, 1 / FULL_GAIN);
  widen(automix, from + plain * 2, count - plain, DB_PER_OCTAVE / 256);
  convert(automix, automix, count - plain, false);
  if (wantDecibels) convert(to, to, count, true);
  return count;
}

/** Converts the bytes of a blob into floats at `to`, and returns how many. */
export function decodeMeterBlob(start: usize, end: usize, to: usize, format: MeterFormat, wantDecibels: bool): usize {
  setOrigin(start);
  return decodeValues(start, end - start, to, format, wantDecibels);
}

/** Decodes the levels of a whole message, which must hold one blob. */
export function decodeMeters(start: usize, end: usize, to: usize, format: MeterFormat, wantDecibels: bool): usize {
  setOrigin(start);
  const comma = skipAddress(start, end);
  const blob = comma + 4;
  if (blob > end || (load<u32>(comma) & 0xffffff) !== ONE_BLOB_TAGS || isBundle(start, end)) {
    fail(Fault.NotMeters, min(comma, end));
  }
  const size = <usize>loadWord(blob);
  if (end - blob < 4 || size > end - blob - 4) failValue(Tag.Blob, blob, end);
  return decodeValues(blob + 4, size, to, format, wantDecibels);
}

/** Turns `count` floats at `from`, which it overwrites, into a blob's bytes at `to`. Returns their size. */
export function encodeMeterBlob(to: usize, from: usize, count: usize, format: MeterFormat, inDecibels: bool): usize {
  const values = to + 4;
  store<usize>(to, format === MeterFormat.Float32 || format === MeterFormat.Int16 ? count : count >> 1);
  const wantDecibels = format === MeterFormat.Int16 || format === MeterFormat.Int16Pairs;
  if (inDecibels !== wantDecibels) convert(from, from, count, wantDecibels);
  if (format === MeterFormat.Float32) {
    memory.copy(values, from, count * 4);
    return 4 + count * 4;
  }
  if (wantDecibels) {
    narrow(values, from, count, 256);
  } else {
    const plain = min(count, PLAIN_GAINS);
    const automix = from + plain * 4;
    narrow(values, from, plain, FULL_GAIN);
    convert(automix, automix, count - plain, true);
    narrow(values + plain * 2, automix, count - plain, 256 / DB_PER_OCTAVE);
  }
  return 4 + count * 2;
}
