// A module apart, so that `ws` is loaded only when a port connects.
export { WebSocket } from 'ws';
