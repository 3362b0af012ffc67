export type * from '../endpoint/index.js';
export { formatUrl, type OscUrl, parseUrl } from '../endpoint/url.js';
export { connect, fromStream, listen } from './endpoints.js';
export { findMixers } from './find-mixers.js';
export type { ConnectOptions, ListenOptions, StreamOptions, UdpOptions } from './options.js';
