// The second process of `meters --flood`: simulated mixers that send meters as fast as they are told to.
import type { Endpoint } from '../endpoint/endpoint.js';
import type { Peer } from '../endpoint/transport.js';
import { MeterEncoder } from '../meters/meters.js';
import { meterNames } from '../mixer/banks.js';
import { playInto } from '../mixer/programme.js';
import { listen } from '../node/endpoints.js';
import { canBatch } from '../node/udp/libc.js';
import type { FloodOrder, FloodReport } from './flood.js';

const NEW_LEVELS_MS = 10;
const REPORT_MS = 200;
/** After a stall it does not try to catch up on more than this. */
const LONGEST_BURST_MS = 20;

const { banks, rate } = JSON.parse(process.argv[2]) as FloodOrder;
const endpoints: Endpoint[] = [];
const timers: ReturnType<typeof setInterval>[] = [];

function tell(report: FloodReport): void {
  if (process.connected) process.send?.(report);
}

function flood(endpoint: Endpoint, to: Peer, bank: FloodOrder['banks'][number]): void {
  const encoder = new MeterEncoder(bank);
  const names = meterNames(bank, meterNames(bank).length || 16);
  const levels = new Float32Array(names.length);
  const perMillisecond = rate / banks.length / 1000;
  const options = { to };
  let packet = encoder.encode(levels);
  let playedAt = -Infinity;
  let tickedAt = performance.now();
  let due = 0;
  const tick = (): void => {
    const now = performance.now();
    if (now - playedAt >= NEW_LEVELS_MS) {
      playInto(levels, names, now / 1000);
      [packet, playedAt] = [encoder.encode(levels), now];
    }
    due += Math.min(now - tickedAt, LONGEST_BURST_MS) * perMillisecond;
    for (tickedAt = now; due >= 1; due--) endpoint.send(packet, options);
  };
  timers.push(setInterval(tick, 1));
}

const sent = (): number => endpoints.reduce((sum, { stats }) => sum + stats.packetsSent, 0);

for (const bank of banks) {
  const endpoint = await listen('127.0.0.1', 0, { batch: canBatch() });
  const off = endpoint.on('/meters', (_request, { peer }) => {
    off();
    flood(endpoint, peer, bank);
  });
  endpoints.push(endpoint);
}
timers.push(setInterval(() => tell({ sent: sent() }), REPORT_MS));
tell({ sent: 0, urls: endpoints.map(({ url }) => url) });

// Ctrl-C reaches the whole process group, and the parent still wants the last count.
process.on('SIGINT', () => {});
process.once('disconnect', () => process.exit());
process.once('message', async () => {
  timers.forEach(clearInterval);
  await Promise.all(endpoints.map((endpoint) => endpoint.close()));
  tell({ sent: sent(), isLast: true });
});
