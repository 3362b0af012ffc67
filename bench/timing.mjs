// npm run bench:timing: how late held bundles and replayed cues are, beside a bare timer.
import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { encode, frame, Timetag } from 'oscine';
import { fromStream } from 'oscine/node';
import { percentile } from './measure.mjs';
import { publish } from './publish.mjs';
import { seeded } from './random.mjs';
import { table } from './table.mjs';

const COUNT = 500;
const random = seeded(8);
const gap = () => 5 + random() * 10;

/** The system's time at `performance.now() === 0`, found where `Date.now` ticks over. */
function origin() {
  const estimates = Array.from({ length: 20 }, () => {
    for (const start = Date.now(); Date.now() === start; );
    return Date.now() - performance.now();
  });
  return Math.max(...estimates);
}

async function inProcess() {
  const stream = new Duplex({ read() {}, write() {} });
  const endpoint = fromStream(stream, { schedule: true });
  const start = origin();
  let ring;
  endpoint.on('/note', () => ring());
  const contestants = {
    'a bare `setTimeout`': (due) => setTimeout(ring, due - performance.now()),
    'a bare `setTimeout`, rounded up': (due) => setTimeout(ring, Math.ceil(due - performance.now())),
    'a held bundle': (due) =>
      stream.emit(
        'data',
        frame(encode({ timetag: Timetag.fromMilliseconds(start + due), packets: [{ address: '/note' }] }), 'slip'),
      ),
  };
  const delays = Object.fromEntries(Object.keys(contestants).map((name) => [name, []]));
  for (let round = 0; round < COUNT; round++) {
    for (const [name, set] of Object.entries(contestants)) {
      const due = performance.now() + gap();
      const rung = new Promise((resolve) => {
        ring = () => resolve(performance.now());
      });
      set(due);
      delays[name].push((await rung) - due);
    }
  }
  return delays;
}

/** Another process has a start of its own, so its cues are measured against the one that was least late. */
async function replayed() {
  const socket = createSocket('udp4');
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  const times = [200];
  while (times.length < COUNT) times.push(times.at(-1) + gap());
  const delays = [];
  socket.on('message', () => delays.push(performance.now() - times[delays.length]));
  const cli = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
  const child = spawn(process.execPath, [cli, 'replay', `127.0.0.1:${socket.address().port}`, '-']);
  child.stdin.end(times.map((time) => `${(time / 1000).toFixed(6)} /note\n`).join(''));
  await once(child, 'exit');
  await sleep(50);
  return delays.map((delay) => delay - Math.min(...delays));
}

const results = { ...(await inProcess()), '`replay`, after its least late cue': await replayed() };
const rows = Object.entries(results).map(([name, delays]) => [
  name,
  ...[0, 0.5, 0.99].map((share) => percentile(delays, share).toFixed(2)),
]);
publish('timing', table([['Milliseconds late', 'least', 'p50', 'p99'], ...rows]));
process.exit();
