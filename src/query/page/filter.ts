import { Pattern, validatePattern } from '../../patterns/pattern.js';

/** An address passes if it has the word in it, or matches it as a pattern. One with no leading slash may match at any depth. */
function testFor(word: string): (address: string) => boolean {
  const sources = word.startsWith('/') ? [word] : [word, `//${word}`, `//${word}//*`];
  const patterns = sources.flatMap((source) => (validatePattern(source) ? [] : new Pattern(source)));
  return (address) => address.includes(word) || patterns.some((pattern) => pattern.test(address));
}

/** An address must pass every word, in upper or lower case. A word that starts with `!` leaves out what it would find. */
export function filterFor(written: string): (address: string) => boolean {
  // A space after a `!` does not part it from its word.
  const words = written.toLowerCase().match(/!\s*\S*|\S+/g) ?? [];
  if (words.length === 0) return () => true;
  const wanted = words.filter((word) => !word.startsWith('!')).map(testFor);
  const unwanted = words
    .filter((word) => word.startsWith('!'))
    .map((word) => word.slice(1).trim())
    .filter((word) => word !== '')
    .map(testFor);
  return (address) => {
    const lowered = address.toLowerCase();
    return wanted.every((test) => test(lowered)) && !unwanted.some((test) => test(lowered));
  };
}
