// The calls into libddsc. Entities are int32 handles, and a negative result is an error.
import { constants } from 'node:os';
import type Koffi from 'koffi';
import { messageOf, OscError } from '../../error.js';
import { requireOptional } from '../../node/optional.js';
import type { Native } from './layout.js';
import { locateLibrary, versionOf } from './locate.js';

const PROTOTYPES = {
  createDomain: 'int32 dds_create_domain(uint32, const char *)',
  createParticipant: 'int32 dds_create_participant(uint32, void *, void *)',
  createTopic: 'int32 dds_create_topic(int32, void *, const char *, void *, void *)',
  createWriter: 'int32 dds_create_writer(int32, int32, void *, void *)',
  createReader: 'int32 dds_create_reader(int32, int32, void *, void *)',
  createReadCondition: 'int32 dds_create_readcondition(int32, uint32)',
  createWaitset: 'int32 dds_create_waitset(int32)',
  attach: 'int32 dds_waitset_attach(int32, int32, intptr_t)',
  trigger: 'int32 dds_waitset_set_trigger(int32, bool)',
  wait: 'int32 dds_waitset_wait(int32, void *, size_t, int64)',
  write: 'int32 dds_write(int32, void *)',
  waitForAcks: 'int32 dds_wait_for_acks(int32, int64)',
  take: 'int32 dds_take(int32, void *, void *, size_t, uint32)',
  returnLoan: 'int32 dds_return_loan(int32, void *, int32)',
  countMatched: 'int32 dds_get_matched_subscriptions(int32, void *, size_t)',
  matchedWriters: 'int32 dds_get_matched_publications(int32, void *, size_t)',
  getGuid: 'int32 dds_get_guid(int32, void *)',
  delete: 'int32 dds_delete(int32)',
  createQos: 'void *dds_create_qos()',
  deleteQos: 'void dds_delete_qos(void *)',
  setReliability: 'void dds_qset_reliability(void *, int32, int64)',
  setDurability: 'void dds_qset_durability(void *, int32)',
  setHistory: 'void dds_qset_history(void *, int32, int32)',
  setUserData: 'void dds_qset_userdata(void *, const char *, size_t)',
  setWriterDataLifecycle: 'void dds_qset_writer_data_lifecycle(void *, bool)',
  explain: 'const char *dds_strretcode(int32)',
};

type Argument = number | bigint | boolean | string | ArrayBufferView | null;

export interface Call {
  (...args: Argument[]): number;
  /** Runs on one of Node's worker threads. */
  async(...args: [...Argument[], (error: unknown, result: number) => void]): void;
}

const ARENA_SIZE = 0x10000;

/** Copies that C reads during one call. They lie outside the JavaScript heap, so they do not move. */
class Arena implements Native {
  readonly #koffi: typeof Koffi;
  readonly #bytes = Buffer.allocUnsafeSlow(ARENA_SIZE);
  readonly #address: bigint;
  #large: Buffer[] = [];
  #used = 0;

  constructor(koffi: typeof Koffi) {
    this.#koffi = koffi;
    this.#address = koffi.address(this.#bytes);
  }

  reset(): void {
    this.#used = 0;
    if (this.#large.length > 0) this.#large = [];
  }

  keep(bytes: Uint8Array): bigint {
    const at = this.#used;
    if (at + bytes.length + 8 > ARENA_SIZE) {
      const own = Buffer.allocUnsafeSlow(bytes.length + 8);
      own.set(bytes);
      this.#large.push(own);
      return this.#koffi.address(own);
    }
    this.#bytes.set(bytes, at);
    this.#used = (at + bytes.length + 7) & ~7;
    return this.#address + BigInt(at);
  }

  bytesAt(address: bigint, size: number): Uint8Array {
    return size === 0 ? new Uint8Array(0) : this.#koffi.decode(address, 'uint8_t', size);
  }

  stringAt(address: bigint): string {
    return address === 0n ? '' : this.#koffi.decode.string(address);
  }
}

export type Cyclone = Record<keyof typeof PROTOTYPES, Call> & {
  readonly arena: Arena;
  readonly version: string;
  /** Returns a result that is no error. */
  check(result: number, doing: string): number;
};

const loaded = new Map<string, Cyclone>();

export function loadCyclone(path: string | undefined): Cyclone {
  const koffi = requireOptional<typeof Koffi>('koffi', 'the DDS back end');
  const file = locateLibrary(path);
  const known = loaded.get(file);
  if (known) return known;
  let calls: Record<keyof typeof PROTOTYPES, Call>;
  try {
    const library = koffi.load(file);
    // A reference that is never given back. Koffi unloads at exit, before the threads that have
    // called Cyclone run its thread-local destructors.
    koffi.load(null).func('void *dlopen(const char *, int)')(file, constants.dlopen.RTLD_LAZY);
    calls = Object.fromEntries(
      Object.entries(PROTOTYPES).map(([name, prototype]) => [name, library.func(prototype) as Call]),
    ) as typeof calls;
  } catch (cause) {
    throw new OscError('UNSUPPORTED', `${file} did not load: ${messageOf(cause)}`, { cause });
  }
  const check = (result: number, doing: string): number => {
    if (result >= 0) return result;
    throw new OscError('NETWORK', `DDS: ${doing}: ${calls.explain(result)}`);
  };
  const cyclone = { ...calls, arena: new Arena(koffi), version: versionOf(file) ?? '', check };
  loaded.set(file, cyclone);
  return cyclone;
}
