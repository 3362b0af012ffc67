// Remembers the headers and keys that nothing wants, so that their messages are passed over as quickly as others are stored.
// Each is a member with no cells, which is in the index only by its wire prefix.
import { find, pad, skipAddress } from '../bytes';
import { isCostly } from '../patterns/pattern-syntax';
import { ScanFlags, SpaceSize, Storage } from '../shared/layout';
import { Tag } from '../shared/tags';
import { isWordTag } from '../tags';
import { noteChange } from './caller';
import { allowKeyOf, findByHeader, findByPrefix, keyPartsAt } from './keys';
import { Member, PREFIX_HASH } from './member';
import { enter, hashPrefix, leave } from './table';

/** So many that were turned away show that the remembered ones are stale. */
const REFUSALS_BEFORE_FORGETTING = 1 << 14;

let first: usize = 0;
let next: usize = 0;
let refusals = 0;
/** Some were remembered from packets that a strict reader might refuse. */
let areLenient = false;

export function placeUnwanted(start: usize): void {
  first = start;
  next = start;
}

export function spaceForgetUnwanted(): void {
  for (let at = first; at < next; at += SpaceSize.Unwanted) leave(at + PREFIX_HASH);
  next = first;
  refusals = 0;
  areLenient = false;
  noteChange();
}

export function forgetIfLenient(): void {
  if (areLenient) spaceForgetUnwanted();
}

/** What is remembered of a message with this header and key, or 0. */
export function findUnwanted(start: usize, end: usize): Member {
  let found = changetype<Member>(0);
  if (next > first) found = findByPrefix(start, end);
  if (next > first && !found) found = findByHeader(start, end);
  return found && !found.cells ? found : changetype<Member>(0);
}

/** Whether the message is known to be for no member and no `learn`. If so, notes that it has no handler either. */
export function spaceIsUnwanted(start: usize, end: usize, routesVersion: u32): bool {
  const found = findUnwanted(start, end);
  if (found) found.prefixRoutesVersion = routesVersion;
  return !!found;
}

/** Remembers a valid message that is for no member and no handler. `learntParts` of its arguments show that no `learn` covers it. */
export function spaceRememberUnwanted(
  start: usize,
  end: usize,
  learntParts: usize,
  flags: ScanFlags,
  routesVersion: u32,
): void {
  const comma = skipAddress(start, end);
  if (comma >= end || isCostly(start, comma)) return;
  const tagsEnd = find(comma, end, 0);
  const parts = min(max(learntParts, keyPartsAt(start, comma)), tagsEnd - comma - 1);
  let at = comma + pad(tagsEnd + 1 - comma);
  let tag = comma + 1;
  for (; tag <= comma + parts; tag++) {
    // A key that came as a float is the same in other bytes, so it cannot be remembered.
    if (load<u8>(tag) !== Tag.String && load<u8>(tag) !== Tag.Int32) return;
    at += load<u8>(tag) === Tag.String ? pad(find(at, end, 0) + 1 - at) : 4;
  }
  if (at > end || at - start > <usize>(SpaceSize.Unwanted - SpaceSize.Member)) return;
  if (next - first === <usize>(SpaceSize.MostUnwanted * SpaceSize.Unwanted)) {
    if (++refusals > REFUSALS_BEFORE_FORGETTING) spaceForgetUnwanted();
    return;
  }
  const size = at - start + (tagsEnd - tag) * 4;
  while (isWordTag(load<u8>(tag))) tag++;
  const member = changetype<Member>(next);
  member.wirePrefix = next + SpaceSize.Member;
  member.prefixSize = at - start;
  member.headerSize = at - start;
  member.size = size;
  member.quickSize = tag === tagsEnd ? size : -1;
  member.wordSize = -1;
  member.addressLength = u16.MAX_VALUE;
  member.storage = Storage.Words;
  member.prefixRoutesVersion = routesVersion;
  member.prefixHash = hashPrefix(start, at - start);
  memory.copy(member.wirePrefix, start, at - start);
  enter(next + PREFIX_HASH);
  allowKeyOf(parts);
  areLenient = areLenient || !(flags & ScanFlags.Strict);
  next += SpaceSize.Unwanted;
}
