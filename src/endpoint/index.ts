// The types that `oscine/node` and `oscine/web` share.
export type { ReconnectOptions } from './client.js';
export type { Endpoint } from './endpoint.js';
export type { HeartbeatOptions } from './heartbeat.js';
export type { Destination, Peer } from './transport.js';
export type {
  CollectOptions,
  EndpointContext,
  EndpointOptions,
  EndpointStats,
  RequestOptions,
  SendOptions,
} from './types.js';
