import { Area, MessageRecord, Size } from '../../../assembly/shared/layout.js';
import { copyInto } from '../../bytes.js';
import { DEFAULT_RULES, type Rules } from '../../options.js';
import type { Packet } from '../../values.js';
import { mainCore } from '../memory.js';
import { buildArgs, buildPacket } from './build.js';
import { firstRecord, scan } from './tape.js';

export function decodeWith(bytes: Uint8Array, rules: Rules): Packet {
  const size = bytes.length;
  const core = scan(bytes, rules);
  return buildPacket(core, firstRecord(core, size), bytes, core.top);
}

/** For bytes that will change: blobs are copies. */
export function decodeCopy(bytes: Uint8Array, rules: Rules): Packet {
  const core = scan(bytes, rules);
  return buildPacket(core, firstRecord(core, bytes.length), undefined, 0);
}

/** Decodes with the default rules. No user code runs meanwhile, so a short packet can use fixed addresses. */
export function decodeByDefault(bytes: Uint8Array): Packet {
  const size = bytes.length;
  if (size === 0 || size > Size.Input) return decodeWith(bytes, DEFAULT_RULES);
  const core = mainCore();
  const { receivedHeaders } = core;
  copyInto(core.bytes, bytes, Area.Input);
  const slot = core.wasm.scanInput(size, DEFAULT_RULES.maxDepth);
  if (slot < 0) {
    const packet = buildPacket(core, Area.InputTape >> 2, bytes, Area.Input);
    core.evictIfStale();
    return packet;
  }
  const header = slot < receivedHeaders.length ? receivedHeaders[slot] : undefined;
  // The strings are not built yet, or there is a command number to read.
  if (header === undefined || header.isCommand) return decodeWith(bytes, DEFAULT_RULES);
  const args = buildArgs(core, header, (Area.InputTape >> 2) + MessageRecord.Length, bytes, Area.Input);
  return { address: header.address, types: header.types, args };
}
