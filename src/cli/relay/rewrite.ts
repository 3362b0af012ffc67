// `bridge --rewrite`: swaps leading parts of addresses.
import { show } from '../../text.js';
import { usageError, warn } from '../shell.js';
import { addressEnd, type Edit, editEach } from './edit.js';

export type Swap = readonly [from: string, to: string];

const startsWithParts = (address: string, parts: string): boolean =>
  address.startsWith(parts) && (address[parts.length] ?? '/') === '/';

/** Reads `/FROM=/TO`. Both sides lose a closing slash, so that `/` stands for no prefix. */
function parseSwap(text: string): Swap {
  const [, from, to] = /^(\/[^=]*)=(\/.*)$/.exec(text) ?? [];
  if (from === undefined) throw usageError(`--rewrite takes /FROM=/TO, not ${show(text)}`);
  return [from.replace(/\/$/, ''), to.replace(/\/$/, '')];
}

/** Reads the flags' values, and warns of each that will not do what it seems to. */
export function parseSwaps(texts: readonly string[]): Swap[] {
  const swaps = texts.map(parseSwap);
  for (const [index, [from, to]] of swaps.entries()) {
    const flag = `--rewrite ${show(texts[index])}`;
    const first = swaps.findIndex(([earlier]) => startsWithParts(from, earlier));
    const appliesToReplies = swaps.findIndex(([, earlier]) => startsWithParts(to, earlier)) === index;
    const verdict = appliesToReplies ? 'applies only to replies' : 'never applies';
    if (/[*?{]|\[.-.\]|\/\//.test(from))
      warn(`${flag} takes its wildcard as plain text; to change many addresses, use --map`);
    else if (first < index)
      warn(`${flag} ${verdict}, since ${show(texts[first])} comes first; to send to two addresses, use --map`);
  }
  return swaps;
}

/** Makes the first swap that fits whole leading parts of each address. */
export function rewriter(swaps: readonly Swap[]): Edit | undefined {
  if (swaps.length === 0) return undefined;
  const prefixes = swaps.map(([from, to]) => ({ from, size: Buffer.byteLength(from), to: Buffer.from(to) }));
  return editEach((message) => {
    const end = addressEnd(message);
    const address = message.toString('utf8', 0, end);
    const swap = end > 0 && prefixes.find(({ from }) => startsWithParts(address, from));
    if (!swap) return [message];
    const size = swap.to.length + end - swap.size;
    const padding = Buffer.from(size === 0 ? '/\0\0\0' : '\0'.repeat(4 - (size & 3)));
    return [Buffer.concat([swap.to, message.subarray(swap.size, end), padding, message.subarray((end + 4) & ~3)])];
  });
}
