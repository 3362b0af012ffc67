import type { Checked } from '../checked.js';
import type { Context } from '../dispatch/context.js';
import type { EncodeOptions } from '../options.js';
import type { RouterOptions } from '../routing/router-options.js';
import type { SchedulerOptions } from '../routing/scheduler.js';
import type { Timetag } from '../timetag.js';
import type { Bytes, Message, PacketInput } from '../values.js';
import type { Destination, Peer } from './transport.js';

/** What every endpoint takes, beside its transport's options. */
export interface EndpointOptions extends RouterOptions, EncodeOptions {
  /** Hold bundles until their time. Off by default, because senders' clocks are often wrong. */
  schedule?: boolean | SchedulerOptions;
  /** Closes the endpoint, or stops it from opening. */
  signal?: AbortSignal;
  /** Gets every fault, as a handler added with `onError` does, and also those that come while the endpoint opens. */
  onError?: (error: unknown, context: EndpointContext) => void;
}

/** How one packet is sent. */
export interface SendOptions {
  /**
   * Where to send: a peer, a URL or `{ host, port }`. By default, to a client's peer, or to all of a server's
   * connections.
   */
  to?: Destination;
  /** Wraps the packet in a bundle with this time. */
  at?: Timetag | Date;
  /**
   * For a value of which only the newest matters, such as a meter. While a peer is behind, the message replaces those to the
   * same address that were sent in this way and still wait for that peer. A bundle is refused, and so is `at`. Default false.
   */
  latest?: boolean;
}

/** How a request is made. */
export interface RequestOptions extends SendOptions {
  /** A pattern for the reply's address. By default, the request's own address. */
  reply?: string;
  /** Tells this request's reply from others on that address. Without it, the oldest request takes the first reply. */
  match?: (message: Message) => boolean;
  /** How long to wait for the reply, in milliseconds from when the message is due. Default 2,000. */
  timeout?: number;
  /** Gives up waiting when it aborts, with the error `ABORTED`. */
  signal?: AbortSignal;
}

/** How a list of replies is collected. It needs `until` or `quiet`, and `timeout` is the wait for each reply. */
export interface CollectOptions extends RequestOptions {
  /** Returns true for the last reply, which is included in the list. */
  until?: (message: Message) => boolean;
  /** The list ends after this many milliseconds without a further reply. */
  quiet?: number;
  /** The most replies. Default 10,000; their strings and blobs may take 64 MiB. */
  limit?: number;
}

/** The context of an endpoint's handler. */
export interface EndpointContext extends Context {
  /** The sender. In `onError` it is the endpoint itself if no peer is to blame. */
  readonly peer: Peer;
  /** Sends to the sender, from the same socket. */
  reply<const Input extends PacketInput | Bytes>(
    packet: Input & Checked<Input>,
    options?: Pick<SendOptions, 'at'>,
  ): Promise<void>;
  /** Sends from the same socket to `to`, or without that to the sender. */
  reply<const Input extends PacketInput | Bytes>(packet: Input & Checked<Input>, options?: SendOptions): Promise<void>;
}

/** An endpoint's counters. */
export interface EndpointStats {
  /** How many packets have arrived. */
  packetsReceived: number;
  /** The bytes of the packets that have arrived, without their framing. */
  bytesReceived: number;
  /** How many packets have been sent. One that turns out not to have left is taken off again. */
  packetsSent: number;
  /** The bytes of the packets that have been sent, without their framing. */
  bytesSent: number;
  /** How many faults have been reported, whether or not there is an `onError` handler. */
  errors: number;
  /** Packets that were malformed, refused or not sent, `latest` messages that were replaced, messages that an iterator had no room for, and on a batched socket, datagrams that the system dropped. */
  drops: number;
  /** With `schedule`: the bundles that were late, on arriving or when they ran. */
  late: number;
  /** With `schedule`, how many messages are held for later now. */
  pending: number;
}
