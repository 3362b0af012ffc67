import { messageOf } from '../error.js';
import { excerpt } from '../text.js';
import { warnOnce } from '../warnings.js';

interface Emitter {
  listenerCount(event: 'error'): number;
  emit(event: 'error', ...args: unknown[]): boolean;
}

/** Emits an error that a peer has caused. With no listener it warns, since `emit` would let that peer end the process. */
export function emitPeerFault(emitter: Emitter, error: unknown, ...details: unknown[]): void {
  if (emitter.listenerCount('error') > 0) emitter.emit('error', error, ...details);
  else warnOnce(`${excerpt(messageOf(error))}; listen for 'error' to see each such fault`, 'a fault with no listener');
}
