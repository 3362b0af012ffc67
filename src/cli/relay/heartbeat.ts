// `bridge --heartbeat`: a message that each target gets again and again.
import { encodePlainly } from '../../codec/encode.js';
import { messageOf } from '../../error.js';
import { parseCueLine } from '../../files/cue-line.js';
import { TimeOfDay } from '../../files/times.js';
import { show } from '../../text.js';
import { usageError, warn } from '../shell.js';
import type { Side } from './side.js';

export interface HeartbeatFlags {
  heartbeat?: string[];
  heartbeatEvery?: number;
}

function encodeCue(line: string): Uint8Array {
  try {
    const { message } = parseCueLine(line, new TimeOfDay(), (doubt) => warn(`--heartbeat: ${doubt}`));
    return encodePlainly(message);
  } catch (error) {
    throw usageError(`--heartbeat takes a cue such as '/subscribe i 1', not ${show(line)}: ${messageOf(error)}`);
  }
}

/** Checks the flags, and returns what starts the heartbeat to one target. It goes on until that target closes. */
export function heartbeatOf({ heartbeat, heartbeatEvery }: HeartbeatFlags): (target: Side) => void {
  if (heartbeatEvery !== undefined && !heartbeat) throw usageError('--heartbeat-every needs --heartbeat');
  const packets = heartbeat?.map(encodeCue);
  return ({ endpoint, send }) => {
    if (!packets) return;
    const beat = (): void => {
      if (endpoint.isConnected) for (const packet of packets) send(packet, false);
    };
    const timer = setInterval(beat, heartbeatEvery ?? 1000);
    endpoint.untilClosed(undefined, () => clearInterval(timer));
    beat();
  };
}
