import { Pattern, validatePattern } from '../../patterns/pattern.js';

/** An address passes if it has the text in it, or matches it as a pattern. One with no leading slash may match at any depth. */
function testFor(text: string): (address: string) => boolean {
  const sources = text.startsWith('/') ? [text] : [text, `//${text}`, `//${text}//*`];
  const patterns = sources.flatMap((source) => (validatePattern(source) ? [] : new Pattern(source)));
  const part = text.toLowerCase();
  return (address) => address.toLowerCase().includes(part) || patterns.some((pattern) => pattern.test(address));
}

/** Each word that starts with `!` leaves out what it would find. */
export function filterFor(written: string): (address: string) => boolean {
  if (written.trim() === '') return () => true;
  const [wanted, ...unwanted] = written.split(/(?:^|\s)!/).map((text) => text.trim());
  const [passes, leftOut] = [testFor(wanted), unwanted.filter((text) => text !== '').map(testFor)];
  return (address) => passes(address) && !leftOut.some((test) => test(address));
}
