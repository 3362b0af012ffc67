import { OscError } from '../error.js';
import { badArgument } from '../options.js';
import { kindOf } from '../text.js';
import { binary, DIGITS, FIRST, SHIFT, SINGLES } from './binary.js';
import type { Exports } from './exports.js';
import { raise } from './faults.js';

const PAGE = 0x10000;
const FORBIDDEN =
  "compiling WebAssembly is forbidden; allow 'wasm-unsafe-eval' in the Content-Security-Policy. Outside a browser, call useWasmModule";
const TOO_MANY_MEMORIES =
  'or too many WebAssembly memories; use fewer spaces, make long-lived Writers together, or start Node with --disable-wasm-trap-handler';
const TOO_LARGE_FOR_PAGE =
  'this browser loads no WebAssembly over 4 KB on the main thread; use Chrome 115 or later, or a Worker';

let compiled: WebAssembly.Module | undefined;

/**
 * Supplies `oscine/oscine.wasm`, compiled by the host, where compiling from bytes is forbidden.
 * It does not get round a page's Content-Security-Policy, which must allow `'wasm-unsafe-eval'`.
 * Call it before anything else. The module must come from the same version of this package.
 */
export function useWasmModule(module: object): void {
  if (kindOf(module) !== 'WebAssembly.Module') throw badArgument('module', 'a WebAssembly.Module', module);
  compiled = module;
}

function unsupported(why: string, cause?: unknown): OscError {
  return new OscError('UNSUPPORTED', `Oscine cannot run here: ${why}`, { cause });
}

function unpack(): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(binary.length);
  let size = 0;
  for (let at = 0; at < binary.length; ) {
    const digit = binary.charCodeAt(at++) - FIRST;
    bytes[size++] =
      (digit < SINGLES ? digit : SINGLES + (digit - SINGLES) * DIGITS + binary.charCodeAt(at++) - FIRST) - SHIFT;
  }
  return bytes.subarray(0, size);
}

function compile(): WebAssembly.Module {
  if (typeof WebAssembly !== 'object') throw unsupported('this host has no WebAssembly');
  const bytes = unpack();
  try {
    return new WebAssembly.Module(bytes);
  } catch (cause) {
    if (cause instanceof RangeError) throw unsupported(TOO_LARGE_FOR_PAGE, cause);
    const why = WebAssembly.validate(bytes) ? FORBIDDEN : 'this host has no WebAssembly SIMD';
    throw unsupported(why, cause);
  }
}

function newMemory(size: number): WebAssembly.Memory {
  const pages = Math.ceil(size / PAGE);
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages });
  } catch (cause) {
    // Each engine throws something else when it has too many memories.
    throw new OscError('NO_ROOM', `no memory for ${size} bytes, ${TOO_MANY_MEMORIES}`, { cause });
  }
}

/** A new instance, with a fixed memory of at least `size` bytes. */
export function instantiate(size: number): [Exports, ArrayBuffer] {
  compiled ??= compile();
  const memory = newMemory(size);
  try {
    const { exports } = new WebAssembly.Instance(compiled, { env: { memory }, host: { raise } });
    // A copy, because V8 keeps the exports object as a hash table.
    return [{ ...exports } as unknown as Exports, memory.buffer];
  } catch (cause) {
    // WebKit applies a page's policy here, and not when compiling.
    if (String(cause).includes('unsafe-eval')) throw unsupported(FORBIDDEN, cause);
    if (!(cause instanceof RangeError)) throw unsupported('the WebAssembly module did not load', cause);
    if (cause.message.includes('main thread')) throw unsupported(TOO_LARGE_FOR_PAGE, cause);
    throw new OscError('NO_ROOM', `no memory for ${size} bytes`, { cause });
  }
}
