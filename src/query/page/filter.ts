import { Pattern, validatePattern } from '../../patterns/pattern.js';

/** An address passes if it has the text in it, or matches it as a pattern. */
export function filterFor(written: string): (address: string) => boolean {
  const text = written.trim();
  if (text === '') return () => true;
  const pattern = validatePattern(text) ? undefined : new Pattern(text);
  const part = text.toLowerCase();
  return (address) => address.toLowerCase().includes(part) || pattern?.test(address) === true;
}
