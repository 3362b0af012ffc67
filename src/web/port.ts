import { viewBytes } from '../bytes.js';
import { Endpoint } from '../endpoint/endpoint.js';
import { postBytes } from '../endpoint/outgoing.js';
import type { EndpointOptions } from '../endpoint/types.js';
import { endpointOptions } from '../option-names.js';
import { badArgument } from '../options.js';
import { checkOptionNames } from '../warnings.js';

/** What a MessagePort, a Worker and a worker's `self` have in common. */
export interface PortLike {
  /** Sends a message to the other side, and hands the buffers in `transfer` over to it. */
  postMessage(message: unknown, transfer: ArrayBuffer[]): void;
  /** Adds a listener for the other side's messages. */
  addEventListener(type: 'message', listener: (event: Event) => void): void;
  /** Removes a listener for the other side's messages. */
  removeEventListener(type: 'message', listener: (event: Event) => void): void;
  /** Starts the delivery of messages. Only a MessagePort has it. */
  start?(): void;
}

/** An endpoint over a MessagePort or a Worker. Messages that are not bytes are left to you, and so is closing the port. */
export function fromPort(port: PortLike, options: EndpointOptions = {}): Endpoint {
  checkOptionNames(options, endpointOptions(), 'fromPort');
  if (typeof port?.postMessage !== 'function') throw badArgument('port', 'a MessagePort or a Worker', port);
  return new Endpoint(options, (receiver) => {
    const peer = { url: 'port:' };
    const listener = (event: Event): void => {
      const bytes = viewBytes((event as MessageEvent).data);
      if (bytes) receiver.receive(bytes, peer);
    };
    port.addEventListener('message', listener);
    // Node, and some browsers, tell when the other end has gone.
    const closed = (): void => receiver.ended();
    port.addEventListener('close' as 'message', closed);
    port.start?.();
    return {
      url: peer.url,
      send: (bytes) => postBytes(port, bytes),
      close() {
        port.removeEventListener('message', listener);
        port.removeEventListener('close' as 'message', closed);
        return undefined;
      },
    };
  });
}
