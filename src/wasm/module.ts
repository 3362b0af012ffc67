import { OscError } from '../error.js';
import { badArgument } from '../options.js';
import { kindOf } from '../text.js';
import { binary, shift } from './binary.js';
import type { Exports } from './exports.js';
import { raise } from './faults.js';

const PAGE = 0x10000;

let compiled: WebAssembly.Module | undefined;

/**
 * Supplies `oscine/oscine.wasm`, compiled by the host, where compiling from bytes is forbidden.
 * Call it before anything else. The module must come from the same version of this package.
 */
export function useWasmModule(module: object): void {
  if (kindOf(module) !== 'WebAssembly.Module') throw badArgument('module', 'a WebAssembly.Module', module);
  compiled = module;
}

function unsupported(why: string, cause?: unknown): OscError {
  return new OscError('UNSUPPORTED', `Oscine cannot run here: ${why}`, { cause });
}

function compile(): WebAssembly.Module {
  if (typeof WebAssembly !== 'object') throw unsupported('this host has no WebAssembly');
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index) - shift;
  try {
    return new WebAssembly.Module(bytes);
  } catch (cause) {
    const why = WebAssembly.validate(bytes)
      ? "compiling WebAssembly is forbidden; allow 'wasm-unsafe-eval' in the Content-Security-Policy, or call useWasmModule"
      : 'this host has no WebAssembly SIMD';
    throw unsupported(why, cause);
  }
}

/** A new instance, with a fixed memory of at least `size` bytes. */
export function instantiate(size: number): [Exports, ArrayBuffer] {
  compiled ??= compile();
  const pages = Math.ceil(size / PAGE);
  try {
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const { exports } = new WebAssembly.Instance(compiled, { env: { memory }, host: { raise } });
    // A copy, because V8 keeps the exports object as a hash table.
    return [{ ...exports } as unknown as Exports, memory.buffer];
  } catch (cause) {
    if (cause instanceof RangeError) throw new OscError('NO_ROOM', `no memory for ${size} bytes`, { cause });
    throw unsupported('the WebAssembly module did not load', cause);
  }
}
