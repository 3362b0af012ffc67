// The client of the commands that only send.
import { setTimeout as sleep, setImmediate as turn } from 'node:timers/promises';
import { Option } from 'commander';
import { decode } from '../codec/decode.js';
import { forEachMessage } from '../codec/format.js';
import type { Endpoint } from '../endpoint/endpoint.js';
import { messageOf, OscError } from '../error.js';
import { connect } from '../node/endpoints.js';
import type { ConnectOptions } from '../node/options.js';
import { defer, ignore } from '../promises.js';
import { excerpt } from '../text.js';
import { say, wholeNumber } from './shell.js';

const OUTAGE_CODES = ['CLOSED', 'NETWORK', 'REFUSED', 'TIMEOUT'];
const REDIAL_MS = 250;
/** Sends that succeed at once never give the event loop a turn, and a signal is heard only in one. */
const LONGEST_RUN_MS = 50;

export function closeTimeoutOption(): Option {
  return new Option(
    '--close-timeout <ms>',
    'at the end, leave a peer that is silent for this long (default: 2000); with 100 or less, also one that keeps sending',
  ).argParser(wholeNumber);
}

export function keepGoingOption(): Option {
  return new Option(
    '--keep-going',
    'when the network fails, name each missed packet, dial again and go on; exit with 1 if any was missed',
  );
}

/** Whether the fault lies with the network or the peer, and not with one packet. */
export function isOutage(error: unknown): error is OscError {
  return error instanceof OscError && OUTAGE_CODES.includes(error.code);
}

/** Adds the remedy to the error of an outage. A broadcast that is not allowed has its own. */
export function suggestKeepGoing(error: unknown): never {
  if (!isOutage(error) || (error.cause as { code?: string } | undefined)?.code === 'EACCES') throw error;
  throw new OscError(error.code, `${error.message}; to go on through an outage, add --keep-going`, { cause: error });
}

function addressesIn(bytes: Uint8Array): string {
  const addresses: string[] = [];
  try {
    forEachMessage(decode(bytes), ({ address }) => void addresses.push(address));
  } catch {
    return `${bytes.length} bytes`;
  }
  return excerpt(addresses.join(' '));
}

export class Sender {
  /** The packets that were passed over in an outage. */
  missed = 0;
  readonly #url: string;
  readonly #options: ConnectOptions;
  readonly #keepsGoing: boolean;
  readonly #over = new AbortController();
  #client: Endpoint | undefined;
  #sentByEarlierClients = 0;
  #latestError: unknown;
  #turnedAt = performance.now();

  constructor(url: string, options: ConnectOptions, keepsGoing = false) {
    this.#url = url;
    this.#options = options;
    this.#keepsGoing = keepsGoing;
  }

  /** It throws while there is no connection. */
  get client(): Endpoint {
    if (!this.#client) throw new OscError('CLOSED', `there is no connection to ${this.#url}`);
    return this.#client;
  }

  /** The packets that have left. */
  get sent(): number {
    return this.#sentByEarlierClients + (this.#client?.stats.packetsSent ?? 0);
  }

  async open(): Promise<void> {
    try {
      await this.#dial();
    } catch (error) {
      if (!this.#keepsGoing || !isOutage(error)) throw error;
      say(`oscine: ${error.message}; dialling again`);
    }
    // It ends only by the abort of closing.
    if (this.#keepsGoing) this.#stayConnected().catch(ignore);
  }

  /** Sends the packet with this number by `send`, and returns false if it was missed. */
  async send(
    bytes: Uint8Array,
    number: number,
    send = (client: Endpoint): Promise<unknown> => client.send(bytes),
  ): Promise<boolean> {
    if (performance.now() - this.#turnedAt > LONGEST_RUN_MS) {
      await turn();
      this.#turnedAt = performance.now();
    }
    try {
      if (!this.#over.signal.aborted) await send(this.client);
    } catch (error) {
      if (!this.#keepsGoing || !isOutage(error)) throw error;
      if (!this.#over.signal.aborted) return this.#miss(bytes, number, error);
    }
    // Work that a signal has stopped goes no further while the process ends.
    if (this.#over.signal.aborted) await defer().promise;
    return true;
  }

  async close(): Promise<void> {
    this.#over.abort();
    await this.#client?.close();
  }

  /** Says how many packets were missed, if any were, and returns whether none was. */
  reportMissed(): boolean {
    if (this.missed > 0) say(`oscine: missed ${this.missed} ${this.missed === 1 ? 'packet' : 'packets'} in all`);
    return this.missed === 0;
  }

  /** Throws, after closing, if fewer than `count` packets left, as when the peer stalled with some still waiting. */
  checkAllLeft(count: number): void {
    if (this.sent < count) throw this.#latestError;
  }

  #miss(bytes: Uint8Array, number: number, error: OscError): false {
    this.missed++;
    say(`oscine: missed packet ${number}, ${addressesIn(bytes)}: ${error.message}`);
    return false;
  }

  /** The client logs nothing, since a send that fails throws. */
  async #dial(): Promise<void> {
    const onError = (error: unknown): void => {
      this.#latestError = error;
    };
    // The signal is for a dial that is under way: an open client is closed in order.
    const dialling = new AbortController();
    const giveUp = (): void => dialling.abort();
    this.#over.signal.addEventListener('abort', giveUp);
    try {
      this.#client = await connect(this.#url, { ...this.#options, onError, signal: dialling.signal });
    } finally {
      this.#over.signal.removeEventListener('abort', giveUp);
    }
  }

  async #stayConnected(): Promise<void> {
    const { signal } = this.#over;
    for (;;) {
      if (this.#client) {
        const errorBefore = this.#latestError;
        await this.#client.closed;
        if (signal.aborted) return;
        const why = this.#latestError === errorBefore ? '' : ` (${messageOf(this.#latestError)})`;
        say(`oscine: lost the connection to ${this.#url}${why}; dialling again`);
        this.#sentByEarlierClients = this.sent;
        this.#client = undefined;
      }
      await sleep(REDIAL_MS, undefined, { signal });
      await this.#dial().then(() => say(`connected to ${this.#url}`), ignore);
    }
  }
}
