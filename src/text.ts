// Controls, line and paragraph separators, direction overrides and lone surrogates.
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]/gu;
const NAMED: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const LONGEST_EXCERPT = 80;

export function hex(value: number, digits = 2): string {
  return value.toString(16).padStart(digits, '0');
}

/** Writes a character as `\uXXXX`. */
export function escapeChar(char: string): string {
  return `\\u${hex(char.charCodeAt(0), 4)}`;
}

/** The character that `\uXXXX` stands for. */
export function unescapeChar(escaped: string): string {
  return String.fromCharCode(Number.parseInt(escaped.slice(2), 16));
}

/** Makes text from the network safe to show: nothing in it can move the cursor or break the line. */
export function escapeControls(text: string): string {
  return text.replace(UNPRINTABLE, (char) => NAMED[char] ?? escapeChar(char));
}

export function quote(text: string): string {
  return `"${escapeControls(text.replace(/["\\]/g, '\\$&'))}"`;
}

export function excerpt(text: string): string {
  return escapeControls(text.length > LONGEST_EXCERPT ? `${text.slice(0, LONGEST_EXCERPT)}...` : text);
}

/** `Date`, `Uint8Array` and so on; unlike `instanceof`, it holds for values from other realms. */
export function kindOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** Names any value in an error message. */
export function show(value: unknown): string {
  if (typeof value === 'string') return `"${excerpt(value)}"`;
  if (typeof value === 'bigint') return `${value}n`;
  return Object(value) === value ? `this ${kindOf(value)}` : excerpt(String(value));
}
