// The calls into Linux's C library that batching needs. Pointers are plain numbers.
import type Koffi from 'koffi';
import { systemError } from '../datagram.js';
import { requireOptional } from '../optional.js';

/** These architectures share 64-bit pointers, little-endian order and these constants. */
const ARCHITECTURES = ['x64', 'arm64', 'riscv64', 'loong64'];

export const enum Family {
  Inet = 2,
  Inet6 = 10,
}

export const enum Linux {
  /** SOCK_DGRAM, with SOCK_NONBLOCK and SOCK_CLOEXEC. */
  Datagram = 2 | 0o4000 | 0o2000000,
  SocketLevel = 1,
  ReuseAddress = 2,
  MemoryInfo = 55,
  /** The index of the count of drops in what `MemoryInfo` gives. */
  MemoryInfoDrops = 8,
  DontWait = 0x40,
}

/** The 32-bit words of a `struct mmsghdr`. */
export const enum Header {
  Name = 0,
  NameLength = 2,
  Vector = 4,
  VectorLength = 6,
  /** The bytes received. */
  Size = 14,
  Length = 16,
}

const PROTOTYPES = {
  socket: 'int socket(int, int, int)',
  bind: 'int bind(int, void *, uint32)',
  close: 'int close(int)',
  setOption: 'int setsockopt(int, int, int, void *, uint32)',
  getOption: 'int getsockopt(int, int, int, void *, void *)',
  receiveMany: 'int recvmmsg(int, uintptr_t, uint32, int, uintptr_t)',
  sendMany: 'int sendmmsg(int, uintptr_t, uint32, int)',
  parseAddress: 'int inet_pton(int, const char *, void *)',
  printAddress: 'const char *inet_ntop(int, void *, void *, uint32)',
  interfaceIndex: 'uint32 if_nametoindex(const char *)',
  interfaceName: 'const char *if_indextoname(uint32, void *)',
};

type Call<Result> = (...args: (number | string | ArrayBufferView)[]) => Result;

export type Libc = Record<Exclude<keyof typeof PROTOTYPES, 'printAddress' | 'interfaceName'>, Call<number>> & {
  printAddress: Call<string>;
  interfaceName: Call<string | null>;
  errno(): number;
  /** The address of memory outside the JavaScript heap, which does not move. */
  addressOf(view: ArrayBufferView): number;
};

let loaded: Libc | Error | undefined;
let hasWarned = false;

function isSupported(): boolean {
  // Bun and Deno cannot adopt a descriptor.
  const isNode = !process.versions.bun && !process.versions.deno;
  return isNode && process.platform === 'linux' && ARCHITECTURES.includes(process.arch);
}

function load(): Libc | Error {
  try {
    const koffi = requireOptional<typeof Koffi>('koffi', 'batch: true');
    // The process's own symbols, so that glibc and musl both serve.
    const library = koffi.load(null);
    const calls = Object.entries(PROTOTYPES).map(([name, prototype]) => [name, library.func(prototype)]);
    return {
      ...Object.fromEntries(calls),
      errno: () => koffi.errno(),
      addressOf: (view) => Number(koffi.address(view)),
    };
  } catch (error) {
    return error as Error;
  }
}

/** Whether `batch: true` would take effect. It never warns. */
export function canBatch(): boolean {
  if (!isSupported()) return false;
  loaded ??= load();
  return !(loaded instanceof Error);
}

/** The C library's calls; undefined where there is no batching. If only koffi is missing, it says so, once. */
export function requireLibc(): Libc | undefined {
  if (canBatch()) return loaded as Libc;
  if (loaded instanceof Error && !hasWarned) console.warn(`oscine: using the ordinary socket, since ${loaded.message}`);
  hasWarned = true;
  return undefined;
}

export function checked(libc: Libc, result: number): number {
  if (result < 0) throw systemError(libc.errno());
  return result;
}

export function writePointer(words: Int32Array, index: number, pointer: number): void {
  words[index] = pointer % 2 ** 32;
  words[index + 1] = pointer / 2 ** 32;
}
