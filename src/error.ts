/** Every `code` that an {@link OscError} can have. Later releases may add more. */
export type OscErrorCode =
  // Malformed input
  | 'TRUNCATED'
  | 'BAD_SIZE'
  | 'BAD_ADDRESS'
  | 'BAD_TYPES'
  | 'BAD_VALUE'
  | 'BAD_PATTERN'
  | 'BAD_FRAME'
  | 'BAD_METERS'
  | 'BAD_URL'
  | 'BAD_FILE'
  // Departures that `strict` refuses
  | 'NO_TYPE_TAGS'
  | 'NO_LEADING_SLASH'
  | 'COMMAND_NUMBER'
  | 'NONZERO_PADDING'
  | 'MISSING_PADDING'
  | 'TRAILING_BYTES'
  | 'REPEATED_GROUP'
  | 'MISPLACED_CHAR'
  | 'INVALID_UTF8'
  | 'EMPTY_ELEMENT'
  // Limits
  | 'TOO_LARGE'
  | 'TOO_DEEP'
  | 'TOO_FAR_AHEAD'
  | 'QUEUE_FULL'
  | 'TOO_MANY'
  | 'NO_ROOM'
  // Misuse
  | 'BAD_ARGUMENT'
  | 'WRONG_TYPE'
  | 'WRONG_STATE'
  // The host and the network
  | 'UNSUPPORTED'
  | 'MISSING_DEPENDENCY'
  | 'PORT_IN_USE'
  | 'REFUSED'
  | 'NETWORK'
  | 'CLOSED'
  | 'TIMEOUT'
  | 'ABORTED';

/** What every failure in this library throws or reports. */
export class OscError extends Error {
  /** Always `'OscError'`. */
  override name = 'OscError';
  /**
   * What kind of failure it is, such as `'TIMEOUT'`. Test this: it stays the same across releases, and the message
   * may not.
   */
  readonly code: OscErrorCode;
  /** The byte at fault, or the index of the character at fault in a string. */
  readonly offset: number | undefined;

  /** Makes an error with a code, and with the `offset` or the `cause` if there is one. */
  constructor(code: OscErrorCode, message: string, options: { offset?: number; cause?: unknown } = {}) {
    super(message, options);
    this.code = code;
    this.offset = options.offset;
  }
}

/** Throws what callbacks threw while others still had to run. */
export function throwCollected(errors: unknown[]): never {
  throw errors.length === 1 ? errors[0] : new AggregateError(errors, `${errors.length} errors in one call`);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
