import { copyInto, toBytes } from '../bytes.js';
import { encode } from '../codec/encode.js';
import { OscError } from '../error.js';
import { METER_OPTIONS } from '../option-names.js';
import { badArgument, checkArray, checkChoice, checkInteger } from '../options.js';
import type { Bytes } from '../values.js';
import { checkOptionNames } from '../warnings.js';
import { MeterFormat } from '../wasm/constants.js';
import { convertMeters, packMeters } from '../wasm/meters.js';

/** Which meters a blob holds. The address cannot tell. */
export interface MeterOptions {
  /** The mixer's family: `x32`, which is also the M32, or `xair`, which is the XR and MR series. */
  model: 'x32' | 'xair';
  /** The N of `/meters/N`: 0 to 16 on an X32, 0 to 9 on an X-Air. */
  bank: number;
  /** The unit of the levels: `db` (the default), in which silence is -128, or `linear`, in which full scale is 1. */
  unit?: 'db' | 'linear';
}

export function meterFormat(options: MeterOptions): MeterFormat {
  const isX32 = checkChoice('model', options?.model, ['x32', 'xair']) === 'x32';
  const bank = checkInteger('bank', options.bank, 0, isX32 ? 16 : 9);
  if (!isX32) return MeterFormat.Int16;
  if (bank === 16) return MeterFormat.Gains;
  return bank === 15 ? MeterFormat.Int16Pairs : MeterFormat.Float32;
}

function inDecibels(options: MeterOptions): 0 | 1 {
  checkOptionNames(options, METER_OPTIONS, 'a meter codec');
  return checkChoice('unit', options.unit ?? 'db', ['db', 'linear']) === 'db' ? 1 : 0;
}

function copyOut(values: Float32Array, target: Float32Array): number {
  if (values.length > target.length) {
    throw new OscError('NO_ROOM', `${values.length} meter values do not fit an array of ${target.length}`);
  }
  if (values.length > 0) copyInto(target, values, 0);
  return values.length;
}

/** Turns the meter packets of Behringer and Midas mixers into levels, allocating nothing. */
export class MeterDecoder {
  readonly #format: MeterFormat;
  readonly #decibels: 0 | 1;

  /**
   * Makes a decoder for one bank of one model.
   * @throws `BAD_ARGUMENT` if the model has no such bank.
   */
  constructor(options: MeterOptions) {
    this.#format = meterFormat(options);
    this.#decibels = inDecibels(options);
  }

  /** Writes the levels of a whole meter message to `target`, and returns how many there are. */
  decode(packet: Bytes, target: Float32Array): number {
    if (!(target instanceof Float32Array)) checkArray(target, 'Float32Array');
    return copyOut(convertMeters(toBytes(packet), false, this.#format, this.#decibels), target);
  }

  /** Writes the levels in a meter message's blob, as a handler gets it, to `target`. Returns how many there are. */
  decodeBlob(blob: Bytes, target: Float32Array): number {
    if (!(target instanceof Float32Array)) checkArray(target, 'Float32Array');
    return copyOut(convertMeters(toBytes(blob), true, this.#format, this.#decibels), target);
  }
}

/** Writes meter packets as a mixer does. Levels beyond what the format holds are clamped to it. */
export class MeterEncoder {
  readonly #format: MeterFormat;
  readonly #decibels: 0 | 1;
  readonly #address: string;

  /**
   * Makes an encoder for one bank of one model.
   * @throws `BAD_ARGUMENT` if the model has no such bank.
   */
  constructor(options: MeterOptions) {
    this.#format = meterFormat(options);
    this.#decibels = inDecibels(options);
    this.#address = `/meters/${options.bank}`;
  }

  /** The bytes of a meter message with these levels, to `/meters/N` unless `address` gives another. */
  encode(levels: Float32Array | readonly number[], address: string = this.#address): Uint8Array<ArrayBuffer> {
    return encode({ address, types: 'b', args: [this.encodeBlob(levels)] });
  }

  /** The blob that a meter message with these levels has as its argument. */
  encodeBlob(levels: Float32Array | readonly number[]): Uint8Array {
    if (!Array.isArray(levels)) checkArray(levels, 'Float32Array');
    else if (levels.some((level) => typeof level !== 'number')) throw badArgument('levels', 'numbers', levels);
    const isPaired = this.#format === MeterFormat.Int16Pairs || this.#format === MeterFormat.Gains;
    if (isPaired && levels.length % 2 === 1) throw badArgument('the count of levels', 'even', levels.length);
    return packMeters(levels, this.#format, this.#decibels);
  }
}
