import { Area, Size } from '../../../assembly/shared/layout.js';
import { OscError } from '../../error.js';
import { checkType, DEFAULT_RULES, tooLarge } from '../../options.js';
import { Syntax } from '../constants.js';
import { alignedEnd, type Core } from '../core.js';
import { buildHeader, headerRoom } from '../encode/headers.js';
import { mainCore, workspace } from '../memory.js';
import { findUnsendable, writeUnits } from '../strings.js';

function workspaceFor(length: number, bytesEach: number): Core {
  if (length > DEFAULT_RULES.maxPacketSize) throw tooLarge(length, DEFAULT_RULES.maxPacketSize);
  return workspace(length * bytesEach + 256);
}

/** The UTF-8 of a text, and the index of its first character that is unsendable or that `find` objects to (or -1). */
export function inspect(text: string, find: 'findUnclosed' | 'findReserved'): { utf8: Uint8Array; fault: number } {
  const core = workspaceFor(text.length, 5);
  const start = alignedEnd(core.top + text.length * 2);
  if (!writeUnits(core, text, core.top)) return { utf8: new Uint8Array(0), fault: findUnsendable(text) };
  const end = core.wasm.encodeText(start, core.top, text.length);
  const found = core.wasm[find](start, end);
  let fault = found ? 0 : -1;
  for (let at = start; at < found; at++) {
    // A character starts at each byte but a continuation, and takes two units if it has four bytes.
    const byte = core.bytes[at];
    if (byte >> 6 !== 2) fault += byte >= 0xf0 ? 2 : 1;
  }
  return { utf8: core.bytes.slice(start, end), fault };
}

/** The fault in a string of type tags, if it has one. */
export function inspectTypes(types: string): OscError | undefined {
  checkType('types', types, 'string');
  const core = workspaceFor(headerRoom('', types), 1);
  try {
    // With a command number, the header stays out of the cache.
    buildHeader(core, '', types, core.top, 0);
    return undefined;
  } catch (error) {
    if (!(error instanceof OscError)) throw error;
    const offset = (error.offset as number) + Number(types[0] === ',');
    return new OscError(error.code, error.message.trim(), { offset });
  }
}

/** The end of the pattern in the instance's Pattern area. */
function place(core: Core, pattern: Uint8Array): number {
  if (core.pattern !== pattern) {
    core.load(pattern, Area.Pattern);
    core.pattern = pattern;
  }
  return Area.Pattern + pattern.length;
}

export function matchText(pattern: Uint8Array, syntax: Syntax, text: string): boolean {
  const core = workspaceFor(text.length, 11);
  if (!writeUnits(core, text, core.top)) return false;
  return core.wasm.matchUnits(Area.Pattern, place(core, pattern), core.top, text.length, syntax) === 1;
}

/** Matches a raw message's address and, if given, its tags. */
export function matchBytes(
  bytes: Uint8Array,
  pattern: Uint8Array,
  syntax: Syntax,
  types: Uint8Array | undefined,
): boolean {
  // No user's code runs meanwhile, so a short packet can use a fixed address.
  const isShort = bytes.length <= Size.Input;
  const core = isShort ? mainCore() : workspaceFor(bytes.length, 3);
  const { wasm } = core;
  const top = isShort ? Area.Input : core.top;
  const end = top + bytes.length;
  core.load(bytes, top);
  if (!wasm.matchMessage(Area.Pattern, place(core, pattern), top, end, syntax)) return false;
  return !types || wasm.matchMessage(Area.Pattern, place(core, types), top, end, Syntax.Types) === 1;
}
