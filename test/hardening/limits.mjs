// Each limit at its default. `run(0)` is just within it, and `run(1)` just past it.
import { Duplex } from 'node:stream';
import { Deframer, decode, encode, frame, match, Reader, Router, Scheduler, Timetag, Writer } from 'oscine';
import { connect, fromStream, listen } from 'oscine/node';

const MIB = 1 << 20;
const NOW = 1.8e12;
const quiet = { onError() {} };
const roomy = { maxPacketSize: 32 * MIB, maxDepth: 64 };
const nest = (depth, wrap, innermost) => (depth === 0 ? innermost : wrap(nest(depth - 1, wrap, innermost)));
const sized = (size) => ({ address: '/a', args: [new Uint8Array(size - 12)] });
const largest = (past) => sized(16 * MIB + past * 4);
const bundles = (past) => nest(32 + past, (packet) => ({ packets: [packet] }), { address: '/a' });
const arrays = (past) => ({ address: '/a', args: nest(32 + past, (items) => [items], []) });
const later = (milliseconds, packets) => encode({ timetag: Timetag.fromMilliseconds(NOW + milliseconds), packets });
const scheduler = () => new Scheduler(new Router(), { clock: () => NOW });

const everyWay = (name, limit, make) => ({
  [`${name}, encode`]: [limit, (past) => encode(make(past))],
  [`${name}, Writer`]: [limit, (past) => new Writer().message(make(past))],
  [`${name}, decode`]: [limit, (past) => decode(encode(make(past), roomy))],
  [`${name}, Reader`]: [limit, (past) => new Reader().load(encode(make(past), roomy))],
  [`${name}, Router`]: [limit, (past) => new Router().dispatch(encode(make(past), roomy))],
});

const deframing = (framing) => (past) =>
  new Deframer({ onPacket() {} }).push(frame(encode(largest(past), roomy), framing));

/** By name: what the error must mention, and the run. */
export const LIMITS = {
  ...everyWay('packet size', 'maxPacketSize', largest),
  ...everyWay('bundles', 'maxDepth', bundles),
  ...everyWay('arrays', 'maxDepth', arrays),
  'length frame': ['maxPacketSize', deframing('length')],
  'SLIP frame': ['maxPacketSize', deframing('slip')],
  'a blob, value by value': [
    'maxPacketSize',
    (past) => new Writer().startMessage('/a', 'b').startBlob().bytes(largest(past).args[0]).endBlob(),
  ],
  'blob levels, Writer': [
    'maxDepth',
    (past) => nest(32 + past, (writer) => writer.startMessage('/a', 'b').startBlob(), new Writer()),
  ],
  'blob levels, Reader': [
    'maxDepth',
    (past) => {
      const bytes = nest(40, (inner) => encode({ address: '/a', args: [inner] }), new Uint8Array(0));
      nest(32 + past, (reader) => reader.startMessage().startBlob(), new Reader().load(bytes));
    },
  ],
  'pattern, match': ['maxPatternLength', (past) => match(`/${'?'.repeat(1023 + past)}`, '/a')],
  'pattern in bytes, on': [
    'maxPatternLength',
    (past) => new Router().on(`${'é'.repeat(512)}${'a'.repeat(past)}`, () => {}),
  ],
  'pattern, incoming': [
    'maxPatternLength',
    (past) => new Router().dispatch(encode({ address: `/${'?'.repeat(1023 + past)}` })),
  ],
  'held messages': [
    'maxPending',
    (past) => scheduler().dispatch(later(1, Array(65_536 + past).fill({ address: '/a' }))),
  ],
  'held bytes': [
    'maxPendingBytes',
    (past) => {
      const holding = scheduler();
      for (let count = 0; count < 8; count++)
        holding.dispatch(later(1, [sized(8 * MIB - 20 + (count === 7 ? past * 4 : 0))]));
    },
  ],
  'time ahead': ['maxAhead', (past) => scheduler().dispatch(later(3_600_000 + past, []))],
  datagram: [
    '65507',
    async (past) => {
      const server = await listen('127.0.0.1:0', quiet);
      await server.send(new Uint8Array(65_507 + past), { to: server.url }).finally(() => server.close());
    },
  ],
  'unsent bytes': [
    'maxUnsentBytes',
    async (past) => {
      const stuck = fromStream(new Duplex({ read() {}, write() {} }), { ...quiet, framing: 'length' });
      stuck.send(new Uint8Array(8 * MIB - 4));
      await Promise.race([stuck.send(new Uint8Array(8 * MIB + past)), new Promise(setImmediate)]);
    },
  ],
  connections: [
    'maxConnections',
    async (past) => {
      const errors = [];
      const server = await listen('osc.tcp://127.0.0.1:0', { onError: (error) => errors.push(error) });
      server.on('/a', (message, { reply }) => reply(message));
      const clients = [];
      while (clients.length < 1024 + past) {
        clients.push(await connect(server.url, quiet));
        await clients
          .at(-1)
          .request({ address: '/a' })
          .catch(() => {});
      }
      await Promise.all([...clients, server].map((endpoint) => endpoint.close()));
      if (errors.length > 0) throw errors[0];
    },
  ],
};
