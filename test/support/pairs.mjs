// Two joined endpoints over each transport that Node has. The near one takes the options.
import { once } from 'node:events';
import { createServer, connect as dial } from 'node:net';
import { Duplex } from 'node:stream';
import { connect, fromStream, listen } from 'oscine/node';
import { fromPort, fromStreams } from 'oscine/web';

export async function socketPair() {
  const server = createServer({ allowHalfOpen: true });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = dial({ port: server.address().port, host: '127.0.0.1', allowHalfOpen: true });
  const [[accepted]] = await Promise.all([once(server, 'connection'), once(client, 'connect')]);
  server.close();
  return [client, accepted];
}

/** A datagram server sends to its one client with no `to`, as a server with connections does. */
export function joined(url, common) {
  return async (options, nearIsServer) => {
    const server = await listen(typeof url === 'function' ? url() : url, { ...common, ...(nearIsServer && options) });
    const accepted = new Promise((resolve) => server.onConnect(resolve));
    const client = await connect(server.url, { ...common, ...(!nearIsServer && options) });
    if (/^osc\.(?:udp|unix)/.test(server.url)) {
      const [to] = await Promise.all([
        new Promise((resolve) => server.on('/hello', (_, { peer }) => resolve(peer))),
        client.send({ address: '/hello' }),
      ]);
      const send = server.send.bind(server);
      server.send = (packet, sending) => send(packet, { to, ...sending });
    } else await accepted;
    return nearIsServer ? { near: server, far: client } : { near: client, far: server };
  };
}

const STREAM = { canPause: true };
export const DATAGRAM = { isLossy: true, largest: 60_000 };

export const TRANSPORTS = {
  UDP: [joined('osc.udp://127.0.0.1:0'), DATAGRAM],
  'batched UDP': [joined('osc.udp://127.0.0.1:0', { batch: true }), DATAGRAM],
  'gathered UDP': [joined('osc.udp://127.0.0.1:0', { gather: 4 }), DATAGRAM],
  'gathered and batched UDP': [joined('osc.udp://127.0.0.1:0', { batch: true, gather: 4 }), DATAGRAM],
  'a TCP client': [joined('osc.tcp://127.0.0.1:0'), STREAM],
  'a TCP server, with SLIP': [(options) => joined('osc.tcp://127.0.0.1:0', { framing: 'slip' })(options, true), STREAM],
  'a WebSocket client': [joined('ws://:0'), STREAM],
  'a WebSocket server': [(options) => joined('ws://:0')(options, true), STREAM],
  'a Duplex': [
    async (options) => {
      const [first, second] = await socketPair();
      return { near: fromStream(Duplex.from({ readable: first, writable: first }), options), far: fromStream(second) };
    },
    STREAM,
  ],
  'Web Streams over a socket': [
    async (options) => {
      const [first, second] = await socketPair();
      return { near: fromStreams(Duplex.toWeb(first), options), far: fromStream(second) };
    },
    STREAM,
  ],
  'a MessagePort': [
    (options) => {
      const { port1, port2 } = new MessageChannel();
      const pair = { near: fromPort(port1, options), far: fromPort(port2) };
      Promise.all([pair.near.closed, pair.far.closed]).then(() => port1.close());
      return pair;
    },
    {},
  ],
};
