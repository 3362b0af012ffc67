import { OscError } from 'oscine';
import { expect } from 'vitest';

export const fromHex = (hex) => Uint8Array.from(Buffer.from(hex.replace(/\s/g, ''), 'hex'));
export const toHex = (bytes) => Buffer.from(bytes).toString('hex');
export const concat = (...parts) => Uint8Array.from(Buffer.concat(parts));

/** Bytes from text in which `~` is a NUL, and from numbers, each a big-endian word. */
export function wire(...parts) {
  const word = (value) => Uint8Array.of(value >> 24, value >> 16, value >> 8, value);
  const text = (value) => Buffer.from(value.replaceAll('~', '\0'), 'latin1');
  return concat(
    ...parts.map((part) => (typeof part === 'number' ? word(part) : typeof part === 'string' ? text(part) : part)),
  );
}

/** The OscError that `action` throws. Anything else fails the test. */
export function refusal(action) {
  let thrown;
  try {
    action();
  } catch (error) {
    thrown = error;
  }
  // By name, since the tests of internal modules have their own copy of the class.
  expect(thrown?.constructor.name).toBe('OscError');
  return thrown;
}

/** A result or an OscError's code and offset, to compare. Any other error goes through. */
export function outcome(action) {
  try {
    return { value: action() };
  } catch (error) {
    if (!(error instanceof OscError)) throw error;
    return { code: error.code, offset: error.offset };
  }
}

export function nest(depth, wrap, innermost) {
  return depth === 0 ? innermost : wrap(nest(depth - 1, wrap, innermost));
}
