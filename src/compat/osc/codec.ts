// What `oscine/osc` has on every host.
export { default as Long } from 'long';
export { TWO_TO_THE_32 as TWO_32, UNIX_EPOCH as SECS_70YRS } from '../codec.js';
export * from './bytes.js';
export { defaults, readBundle, readMessage, readPacket } from './read.js';
export * from './time.js';
export type * from './types.js';
export * from './values.js';
export { isValidBundle, isValidMessage, writeBundle, writeMessage, writePacket } from './write.js';
