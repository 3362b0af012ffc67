// The receiving side of the network benchmark. Each takes every message's value, answers /ping, and
// resolves with its port. One that stores its values instead of calling `onValue` also gives a `count`.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { encode, Server } from 'node-osc';
import osc from 'osc';
import { AddressSpace } from 'oscine';
import { listen } from 'oscine/node';
import { FADERS, HOST, RECEIVE_BUFFER } from './traffic.mjs';

async function oscineServer(scheme, options) {
  const server = await listen(`${scheme}://${HOST}:0`, options);
  if (options?.batch && !server.isBatched) throw new Error('this benchmark needs batched UDP: Linux, with koffi');
  server.on('/ping', (message, { reply }) => void reply(message));
  return server;
}

const oscine = (scheme, options) => async (onValue) => {
  const server = await oscineServer(scheme, options);
  server.on('/ch/*/mix/fader', 'f', ({ args }) => onValue(args[0]));
  return { port: server.port };
};

async function oscineSpace() {
  const space = new AddressSpace();
  space.define(FADERS, 'f');
  const server = await oscineServer('osc.udp', { batch: true, space });
  return { port: server.port, count: () => server.stats.packetsReceived - server.stats.packetsSent };
}

const nodeOsc = (take) => async (onValue) => {
  const server = new Server(0, HOST);
  await once(server, 'listening');
  // Its server has no way to set the buffer or to answer, but through its socket.
  const socket = server._sock;
  socket.setRecvBufferSize(RECEIVE_BUFFER);
  server.on('message', ([address, value], from) => {
    if (address === '/ping') socket.send(encode({ address, args: [value] }), from.port, from.address);
    else onValue(take(address, value));
  });
  return { port: socket.address().port };
};

const latest = new Map();

async function tcpServer(onSocket) {
  const server = createServer({ noDelay: true }, (socket) => onSocket(socket.on('error', () => {})));
  await once(server.listen(0, HOST), 'listening');
  return { port: server.address().port };
}

export const RECEIVERS = {
  'UDP, bare socket': async (onValue) => {
    const socket = createSocket({ type: 'udp4', recvBufferSize: RECEIVE_BUFFER });
    socket.on('message', (bytes, from) =>
      bytes[1] === 0x70 ? socket.send(bytes, from.port, from.address) : onValue(bytes.length),
    );
    await once(socket.bind(0, HOST), 'listening');
    return { port: socket.address().port };
  },
  'UDP, Oscine': oscine('osc.udp'),
  'UDP, Oscine batched': oscine('osc.udp', { batch: true }),
  'UDP, Oscine gathered': oscine('osc.udp', { gather: 4 }),
  'UDP, Oscine batched and gathered': oscine('osc.udp', { batch: true, gather: 4 }),
  'UDP, Oscine batched, into a space': oscineSpace,
  'UDP, counted in batches': async () => {
    const server = await oscineServer('osc.udp', { batch: true, gather: 1 });
    return { port: server.port, count: () => server.stats.packetsReceived };
  },
  'UDP, node-osc': nodeOsc((_address, value) => value),
  'UDP, node-osc, into a Map': nodeOsc((address, value) => latest.set(address, value).size),
  'UDP, osc': async (onValue) => {
    const port = new osc.UDPPort({
      localAddress: HOST,
      localPort: await freePort(),
      metadata: false,
      unpackSingleArgs: false,
    });
    port.on('message', (message, _time, from) =>
      message.address === '/ping' ? port.send(message, from.address, from.port) : onValue(message.args[0]),
    );
    port.open();
    await once(port, 'ready');
    port.socket.setRecvBufferSize(RECEIVE_BUFFER);
    return { port: port.socket.address().port };
  },
  'TCP with a length, Oscine': oscine('osc.tcp'),
  'TCP with SLIP, Oscine': oscine('osc.tcp'),
  'TCP with SLIP, osc': (onValue) =>
    tcpServer((socket) => {
      const port = new osc.TCPSocketPort({ socket, metadata: false, unpackSingleArgs: false });
      port.on('error', () => {});
      port.on('message', (message) => (message.address === '/ping' ? port.send(message) : onValue(message.args[0])));
    }),
};

/** `osc` takes port 0 for its default port. */
async function freePort() {
  const probe = await listen(HOST, 0);
  await probe.close();
  return probe.port;
}
