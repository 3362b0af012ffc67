// The names of options, for warning of others. A test holds these to the declared types.
export const LIMITS = ['maxPacketSize', 'maxDepth'];
export const DECODE_OPTIONS = ['strict', 'maxPacketSize', 'maxDepth'];
/** One object may serve both `encode` and `decode`. */
export const CODEC_OPTIONS = [...DECODE_OPTIONS, 'lenient'];
export const PATTERN_OPTIONS = ['hashDigit', 'maxPatternLength'];
export const SCHEDULE_OPTIONS = ['dropLate', 'tolerance', 'maxPending', 'maxPendingBytes', 'maxAhead'];
export const METER_OPTIONS = ['model', 'bank', 'unit'];

export function routerOptions(...more: string[]): string[] {
  return [...more, ...DECODE_OPTIONS, ...PATTERN_OPTIONS, 'coerce', 'incomingPatterns', 'maxPatternWork'];
}

export function endpointOptions(...more: string[]): string[] {
  return routerOptions(...more, 'lenient', 'schedule', 'signal', 'onError', 'space');
}

export function connectionOptions(...more: string[]): string[] {
  return endpointOptions(...more, 'maxUnsentBytes', 'closeTimeout');
}
