export type * from '../endpoint/index.js';
export { Ramp, type RampOptions } from '../endpoint/ramp.js';
export { fromPort, type PortLike } from './port.js';
export { fromStreams, type Streams, type StreamsOptions } from './streams.js';
export { connect, type WebSocketOptions } from './websocket.js';
export { connectWorklet, type WorkletEndpoint, type WorkletOptions } from './worklet.js';
