// What `oscine/osc` has in a page.
import type { EventEmitter as NodeEmitter } from 'node:events';
import { EventEmitter } from 'eventemitter3';
import { portOver } from './port.js';
import { webSocketPortOver } from './websocket-port.js';

export * from './codec.js';

export const Port = /* @__PURE__ */ portOver(EventEmitter as unknown as new () => NodeEmitter);
export const WebSocketPort = /* @__PURE__ */ webSocketPortOver(Port, {
  binaryType: 'arraybuffer',
  load: () => WebSocket,
});
