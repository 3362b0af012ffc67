// A sender and a receiver over each transport, and the faults that can be done to what lies between.
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, connect as dial } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Duplex } from 'node:stream';
import { connect, fromStream, listen } from 'oscine/node';
import { fromPort, fromStreams } from 'oscine/web';
import { socketPair } from '../../support/pairs.mjs';

/** Joins two sockets, with ways to stall and to reset them. */
function splice(first, second) {
  const sockets = [first, second];
  const reset = () => {
    for (const socket of sockets)
      if (!socket.destroyed) socket.writableEnded ? socket.destroy() : socket.resetAndDestroy();
  };
  for (const socket of sockets) socket.on('error', reset);
  first.pipe(second).pipe(first);
  return {
    reset,
    stall(milliseconds) {
      first.unpipe(second).pause();
      setTimeout(() => first.pipe(second), milliseconds);
    },
  };
}

function throughProxy(scheme, extra) {
  return async (options) => {
    const receiver = await listen(`${scheme}://127.0.0.1:0`, options.receiver);
    let link;
    const proxy = createServer({ allowHalfOpen: true }, (socket) => {
      link = splice(socket, dial({ port: receiver.port, host: '127.0.0.1', allowHalfOpen: true }));
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    const accepted = new Promise((resolve) => receiver.onConnect(resolve));
    const ended = new Promise((resolve) => receiver.onDisconnect(resolve));
    const sender = await connect(`${scheme}://127.0.0.1:${proxy.address().port}`, { ...extra, ...options.sender });
    await accepted;
    proxy.close();
    return { sender, receiver, ended, ...link, end: link.reset };
  };
}

function overSockets(wrap) {
  return async (options) => {
    const [[near, nearEnd], [farEnd, far]] = [await socketPair(), await socketPair()];
    const link = splice(nearEnd, farEnd);
    const receiver = wrap(far, options.receiver);
    return { sender: wrap(near, options.sender), receiver, ended: receiver.closed, ...link, end: link.reset };
  };
}

function datagrams(urlOf, extra) {
  return async (options) => {
    const folder = mkdtempSync(join(tmpdir(), 'oscine-'));
    const receiver = await listen(urlOf(folder), { ...extra, ...options.receiver });
    const sender = await connect(receiver.url, { ...extra, ...options.sender });
    return { sender, receiver, end: () => rmSync(folder, { recursive: true }) };
  };
}

export const LINKS = {
  'TCP with a length': throughProxy('osc.tcp'),
  'TCP with SLIP': throughProxy('osc.tcp', { framing: 'slip' }),
  WebSocket: throughProxy('ws'),
  Duplex: overSockets(fromStream),
  // Node's adapter does not end the readable side of a socket that stays half open.
  'Web Streams': overSockets((socket, options) =>
    fromStreams(Duplex.toWeb(Object.assign(socket, { allowHalfOpen: false })), options),
  ),
  UDP: datagrams(() => '127.0.0.1:0'),
  'batched UDP': datagrams(() => '127.0.0.1:0', { batch: true, receiveBufferSize: 100_000 }),
  Unix: datagrams((folder) => `osc.unix://${join(folder, 's')}`),
  MessagePort(options) {
    // A port holds nothing back, so it has no options for that.
    const forPort = ({ closeTimeout: _, maxUnsentBytes: __, ...rest } = {}) => rest;
    const { port1, port2 } = new MessageChannel();
    return {
      sender: fromPort(port1, forPort(options.sender)),
      receiver: fromPort(port2, forPort(options.receiver)),
      end: () => port1.close(),
    };
  },
};
