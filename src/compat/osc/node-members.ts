// What `oscine/osc` has in Node.
export * from './codec.js';
export { Port, WebSocketPort } from './node-port.js';
export type { PortOptions } from './port.js';
export { Relay } from './relay.js';
export { SerialPort, type SerialPortOptions, supportsSerial } from './serial-port.js';
export { SLIPPort, type SLIPPortOptions } from './slip-port.js';
export { TCPSocketPort, type TCPSocketPortOptions } from './tcp-port.js';
export { UDPPort, type UDPPortOptions } from './udp-port.js';
export type { WebSocketPortOptions } from './websocket-port.js';
