// The client of the commands that only send.
import { Option } from 'commander';
import type { Endpoint } from '../endpoint/endpoint.js';
import { connect } from '../node/endpoints.js';
import type { ConnectOptions } from '../node/options.js';
import { wholeNumber } from './shell.js';

export interface Sender {
  readonly client: Endpoint;
  /** Throws, after closing, if fewer than `count` packets left, as when the peer stalled with some still waiting. */
  checkAllLeft(count: number): void;
}

export function closeTimeoutOption(): Option {
  return new Option(
    '--close-timeout <ms>',
    'at the end, leave a peer that is silent for this long (default: 2000); with 100 or less, also one that keeps sending',
  ).argParser(wholeNumber);
}

/** The client logs nothing, since a send that fails throws. */
export async function connectSender(url: string, options: ConnectOptions): Promise<Sender> {
  let latest: unknown;
  const onError = (error: unknown): void => {
    latest = error;
  };
  const client = await connect(url, { ...options, onError });
  return {
    client,
    checkAllLeft(count) {
      if (client.stats.packetsSent < count) throw latest;
    },
  };
}
