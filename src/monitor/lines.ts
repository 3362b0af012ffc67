// A message as text. The monitor and its page share it.
import { formatAddress, formatArgs, formatValue, hexBytes } from '../codec/format.js';
import type { Message, Value } from '../values.js';

const LONGEST_SHOWN = 160;

export const shorten = (text: string): string =>
  text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN)}\u2026` : text;

/** Its time does not grow with the message: what would be cut off is not formatted. */
export function shortValues(message: Message): string {
  let room = LONGEST_SHOWN;
  const word = (tag: string, value: Value): string => {
    if (room < 0) return '';
    const text = formatValue(tag, typeof value === 'string' ? value.slice(0, LONGEST_SHOWN) : value);
    room -= text.length + 1;
    return text;
  };
  const start = {
    ...message,
    types: message.types.slice(0, LONGEST_SHOWN),
    args: message.args.slice(0, LONGEST_SHOWN),
  };
  return shorten(formatArgs(start, word).slice(1));
}

/** A message's line with whole blobs, so that a cue list sends the same message. */
export function cueLine(message: Message): string {
  const word = (tag: string, value: Value): string =>
    value instanceof Uint8Array && value.length > 0
      ? `<${value.length} bytes: ${hexBytes(value, ' ')}>`
      : formatValue(tag, value);
  return `${formatAddress(message)} ,${message.types}${formatArgs(message, word)}`;
}
