export type * from '../endpoint/index.js';
export { Ramp, type RampOptions } from '../endpoint/ramp.js';
export { formatUrl, type OscUrl, parseUrl } from '../endpoint/url.js';
export { findMixers } from '../mixer/find-mixers.js';
export { connect, fromStream, listen } from '../node/endpoints.js';
export type { ConnectOptions, ListenOptions, StreamOptions, UdpOptions } from '../node/options.js';
