import { EventEmitter } from 'node:events';
import { type Port as AnyPort, type PortClass, type PortOptions, portOver } from './port.js';
import {
  type WebSocketPort as AnyWebSocketPort,
  type WebSocketHost,
  type WebSocketPortOptions,
  webSocketPortOver,
} from './websocket-port.js';

let socketClass: ReturnType<WebSocketHost['load']> | undefined;

function load(): ReturnType<WebSocketHost['load']> {
  socketClass ??= import('./node-websocket.js').then(({ WebSocket }) => {
    socketClass = WebSocket;
    return WebSocket;
  });
  return socketClass;
}

/** What every port is. */
export type Port<Options extends PortOptions = PortOptions> = AnyPort<Options>;
/** The class that every port extends. A port of your own adds `sendRaw`, and emits `'data'`. */
export const Port: PortClass = /* @__PURE__ */ portOver(EventEmitter);

/** A port with one packet in each frame of a WebSocket. */
export type WebSocketPort = AnyWebSocketPort;
/** Makes a port that connects to `url` when it is opened, or one that uses a `socket` that you have. */
export const WebSocketPort: new (options?: WebSocketPortOptions) => WebSocketPort = /* @__PURE__ */ webSocketPortOver(
  Port,
  { binaryType: 'nodebuffer', load },
);
