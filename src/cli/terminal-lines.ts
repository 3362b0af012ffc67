// Messages as a person reads them. A pipe gets the lines of `format`, which programs rely on.
import { formatAddress, formatLines } from '../codec/format.js';
import { quote } from '../text.js';
import type { Message, Packet } from '../values.js';

/**
 * On a terminal, an address with a space is quoted, so that it can be copied into a cue.
 * One with a comma or a semicolon is not, since its line would then read back as a row of CSV.
 */
export function shownAddress(message: Pick<Message, 'address' | 'command'>): string {
  const { address } = message;
  const needsQuotes = process.stdout.isTTY && /^\/[^,;]*$/.test(address) && /\s/.test(address);
  return needsQuotes ? quote(address) : formatAddress(message);
}

export function shownLines(packet: Packet): string[] {
  return formatLines(packet, shownAddress);
}
