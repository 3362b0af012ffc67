// `oscine bridge` beside relays written on node-osc and on a bare socket. Each passes packets on to the same kind of receiver.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { publish } from '../publish.mjs';
import { table } from '../table.mjs';
import { startReceiver } from './remote.mjs';
import { HOST, RECEIVE_BUFFER } from './traffic.mjs';
import { highestRates, send } from './udp.mjs';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const script = (code) => (port) => ['--input-type=module', '-e', code, port];
const ANNOUNCE = `console.error('osc.udp://${HOST}:' + socket.address().port)`;
const bridge =
  (...flags) =>
  (port) => [CLI, 'bridge', `${HOST}:0`, `${HOST}:${port}`, ...flags];

const RELAYS = {
  'node-osc': script(`
    import { Client, Server } from 'node-osc';
    const client = new Client('${HOST}', Number(process.argv[1]));
    const server = new Server(0, '${HOST}', () => {
      const socket = server._sock;
      socket.setRecvBufferSize(${RECEIVE_BUFFER});
      ${ANNOUNCE};
    });
    const done = () => {};
    server.on('message', (message) => client.send(message, done));`),
  'a bare socket': script(`
    import { createSocket } from 'node:dgram';
    const [socket, out] = [createSocket({ type: 'udp4', recvBufferSize: ${RECEIVE_BUFFER} }), createSocket('udp4')];
    socket.on('message', (bytes) => out.send(bytes));
    out.connect(Number(process.argv[1]), '${HOST}', () => socket.bind(0, '${HOST}', () => ${ANNOUNCE}));`),
  '`oscine bridge`': bridge(),
  '`oscine bridge --rewrite`': bridge('--rewrite', '/ch=/strip'),
};

export async function relays() {
  const runs = [];
  try {
    for (const [name, words] of Object.entries(RELAYS)) {
      const { port: target, status } = await startReceiver('UDP, counted in batches');
      const child = spawn(process.execPath, words(String(target)), { stdio: ['ignore', 'inherit', 'pipe'] });
      const port = /:(\d+)/.exec((await once(child.stderr, 'data'))[0])[1];
      runs.push({ name: `UDP, ${name}`, port, status, child });
      await send(port, 20_000, 100_000, 1);
    }
    const heading = ['Through a relay', 'highest rate with no loss', 'against node-osc', 'the sender used'];
    publish('relay', table([heading, ...(await highestRates(runs))]));
  } finally {
    for (const { child } of runs) child.kill();
  }
}
