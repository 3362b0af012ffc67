import type { Server } from 'node:http';
import type { ConnectionOptions } from 'node:tls';
import type { ReconnectOptions } from '../endpoint/client.js';
import type { HeartbeatOptions } from '../endpoint/heartbeat.js';
import type { UnsentOptions } from '../endpoint/outbox.js';
import type { EndpointOptions } from '../endpoint/types.js';
import type { Framing } from '../framing/frame.js';

/** What only UDP uses. */
export interface UdpOptions {
  /** Receive and send many datagrams with each system call. It needs Linux and the koffi package; `isBatched` tells. */
  batch?: boolean;
  /** While datagrams keep coming, take them once in so many milliseconds, which saves CPU time. Default 0, each at once; at most 1,000. */
  gather?: number;
  /** Allow sending to a broadcast address. */
  broadcast?: boolean;
  /** Share the port with other sockets. Default true when listening to a multicast group. */
  reuseAddress?: boolean;
  /** The hops that multicast packets may take. Default 1. */
  multicastTtl?: number;
  /** The interface for multicast: its address, or for IPv6 `::%eth0`. Windows needs its number, as in `::%12`. */
  multicastInterface?: string;
  /** Whether this host hears its own multicast packets. Default true. */
  multicastLoopback?: boolean;
  /** The socket's buffer, in bytes. By default 4 MiB is asked for, and the system may give less. */
  receiveBufferSize?: number;
}

/** How `fromStream` frames packets. */
export interface StreamOptions extends EndpointOptions, UnsentOptions {
  /**
   * How packets are told apart. The default is `slip` on a stream and `length` for a TCP client. A TCP server
   * detects those two for each connection, but must be told `none`.
   */
  framing?: Framing;
  /**
   * With SLIP, pass over all that comes before the first END. A line that is joined inside a frame
   * starts with that frame's tail, which can look like a message of its own. Default false.
   */
  waitForEnd?: boolean;
}

/** What `listen` takes. An option that its transport has no use for is ignored. */
export interface ListenOptions extends StreamOptions, UdpOptions {
  /** TCP and WebSocket: the milliseconds without an answer after which a peer counts as gone. Default 20,000; 0 is never. */
  keepAlive?: number;
  /** The address to listen on, if the URL names none. */
  host?: string;
  /** TCP and WebSocket: the most connections at once. Further ones are refused. Default 1,024. */
  maxConnections?: number;
  /** WebSocket: your HTTP or HTTPS server, to share. `wss://` needs one. You listen on it and close it. */
  server?: Server;
  /** WebSocket: the Origins to let in beside loopback ones, such as `https://example.org`; `*` is all. */
  origins?: readonly string[];
}

/** What `connect` takes. An option that its transport has no use for is ignored. */
export interface ConnectOptions extends StreamOptions, UdpOptions, ReconnectOptions, HeartbeatOptions {
  /** TCP and WebSocket: the milliseconds without an answer after which a peer counts as gone. Default 20,000; 0 is never. */
  keepAlive?: number;
  /** UDP and TCP: the port to send from. By default, a free one. */
  localPort?: number | string;
  /** UDP and TCP: the address to send from. */
  localHost?: string;
  /** UDP: hear this peer alone. Only then does the system tell when its port is closed. */
  exclusive?: boolean;
  /** For `wss://`: the certificates to trust and to show, as `node:tls` takes them. */
  tls?: Pick<ConnectionOptions, 'ca' | 'cert' | 'key' | 'servername' | 'rejectUnauthorized'>;
}
