// Numbers as people and spreadsheets write them, with either decimal mark.
import { show } from '../text.js';
import { badFile } from './cue.js';

export type DecimalMark = '.' | ',';

export function parseNumber(word: string): number | undefined {
  if (/^[+-]?nan$/i.test(word)) return Number.NaN;
  if (/^[+-]?inf(?:inity)?$/i.test(word)) return word.startsWith('-') ? -Infinity : Infinity;
  return /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(word) ? Number(word) : undefined;
}

/**
 * `word` with a point for its decimal mark and nothing between its thousands. `usual` is the file's
 * mark, which settles `1,234` and `1.234`. Whatever is not a number comes back unchanged.
 */
export function plainNumber(written: string, usual: DecimalMark): string {
  if (written.length > 64) return written;
  const word = written.replace(/^\u2212/, '-');
  const [, mark] = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/.exec(word) ?? [];
  if (mark && mark !== usual) {
    const [whole, decimal] = [word.replace(mark, ''), `${word.replace(mark, usual)}`];
    throw badFile(`${show(written)} is ambiguous: write ${whole}, or ${decimal}`);
  }
  const [, sign, digits, gap, point = '', rest = ''] =
    /^([+-]?)([1-9]\d{0,2}(?:([.,' \u00a0\u202f\u2019])\d{3})(?:\3\d{3})*)(?:([.,])(\d+))?$/.exec(word) ?? [];
  // Points alone are left, since 192.168.100.200 is more likely a host.
  const isGrouped = digits && !mark && gap !== point && (gap !== '.' || point !== '');
  const plain = isGrouped ? `${sign}${digits.replaceAll(gap, '')}${point && '.'}${rest}` : word.replace(',', '.');
  return /\d/.test(plain) && parseNumber(plain) !== undefined ? plain : written;
}
