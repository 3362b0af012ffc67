import { equal, loadWord } from '../bytes';
import { asDouble, convertNumber, isNumberTag } from '../decode/coerce';
import { tryValue } from '../decode/scan-value';
import { SpaceSize } from '../shared/layout';
import { Tag } from '../shared/tags';

function loadDouble(at: usize): f64 {
  return reinterpret<f64>(bswap<u64>(load<u64>(at)));
}

/** Each choice is its size and then its bytes on the wire. A rule with none takes any value. */
function isChoice(rule: usize, value: usize, size: usize): bool {
  const first = load<usize>(rule, 16);
  const end = load<usize>(rule, 20);
  for (let choice = first; choice < end; choice += 4 + <usize>loadWord(choice)) {
    if (<usize>loadWord(choice) === size && equal(choice + 4, value, size)) return true;
  }
  return first === end;
}

/** Brings the numbers of converted arguments into range. False if one is NaN, or a value is not among its choices. */
export function clip(rules: usize, tags: usize, first: usize, end: usize): bool {
  let at = first;
  let rule = rules;
  for (let tag = tags; load<u8>(tag); tag++, rule += SpaceSize.Rule) {
    const code = load<u8>(tag);
    if (isNumberTag(code)) {
      const value = asDouble(code, at);
      if (Number.isNaN(value)) return false;
      if (value < loadDouble(rule)) convertNumber(code, at, Tag.Float64, rule);
      else if (value > loadDouble(rule + 8)) convertNumber(code, at, Tag.Float64, rule + 8);
    }
    const next = tryValue(code, at, end);
    if (!isChoice(rule, at, next - at)) return false;
    at = next;
  }
  return true;
}
