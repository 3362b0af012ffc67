// The pattern rules at their plainest: try every way. Exponential, so for short inputs only.

function inClass(body, char) {
  const negated = body[0] === '!';
  const items = negated ? body.slice(1) : body;
  const code = (item) => item.codePointAt(0);
  let found = false;
  for (let index = 0; index < items.length; index++) {
    const isRange = items[index + 1] === '-' && index + 2 < items.length;
    if (code(char) >= code(items[index]) && code(char) <= code(items[isRange ? index + 2 : index])) found = true;
    if (isRange) index += 2;
  }
  return found !== negated;
}

function matchPart(pattern, text) {
  if (pattern.length === 0) return text.length === 0;
  const [first, ...rest] = pattern;
  if (first === '*') return matchPart(rest, text) || (text.length > 0 && matchPart(pattern, text.slice(1)));
  const close = rest.indexOf({ '[': ']', '{': '}' }[first]);
  const after = rest.slice(close + 1);
  if (first === '{' && close >= 0) {
    const choices = rest.slice(0, close).join('').split(',');
    return choices.some(
      (choice) => text.join('').startsWith(choice) && matchPart(after, text.slice([...choice].length)),
    );
  }
  if (text.length === 0) return false;
  return (
    (close >= 0 ? inClass(rest.slice(0, close), text[0]) : first === '?' || first === text[0]) &&
    matchPart(after, text.slice(1))
  );
}

const SPAN = Symbol('span');

function matchParts([first, ...rest], parts) {
  if (first === undefined) return parts.length === 0;
  if (first === SPAN)
    return matchParts(rest, parts) || (parts.length > 0 && matchParts([first, ...rest], parts.slice(1)));
  return parts.length > 0 && matchPart([...first], [...parts[0]]) && matchParts(rest, parts.slice(1));
}

/** A bracket that is not closed counts as text here, as it does in an incoming address. */
export function oracle(pattern, address) {
  const parts = pattern
    .split('/')
    .map((part, index, all) => (part === '' && index > 0 && index < all.length - 1 ? SPAN : part));
  return matchParts(parts, address.split('/'));
}

export function isPattern(text) {
  return /[*?]|\/\/|\[[^/]*\]|\{[^/]*\}/.test(text);
}
