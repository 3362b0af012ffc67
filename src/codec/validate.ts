import { OscError } from '../error.js';
import { checkType } from '../options.js';
import { show } from '../text.js';
import { inspect, inspectTypes } from '../wasm/patterns/match.js';

/**
 * The first fault that keeps `address` from being a plain OSC address, or undefined. It must start
 * with a slash, and hold no control character, no `//` and none of `# * , ? [ ] { }`. The error's
 * `offset` is an index into the string. (`encode` is more lenient, since it also sends patterns.)
 */
export function validateAddress(address: string): OscError | undefined {
  checkType('address', address, 'string');
  const { fault } = inspect(address, 'findReserved');
  if (fault < 0) return undefined;
  const why = fault === 0 ? 'does not start with a slash' : `may not have ${show(address[fault])} at index ${fault}`;
  return new OscError('BAD_ADDRESS', `address ${show(address)} ${why}`, { offset: fault });
}

/** The first unknown tag or unmatched bracket in `types`, or undefined. `offset` is its index. */
export function validateTypes(types: string): OscError | undefined {
  return inspectTypes(types);
}
