// How the time and memory of `oscine decode` grow with a capture's size.
import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { encode, frame, MeterEncoder } from 'oscine';
import { ipv4, LINKS, pcap, tcp, udp } from '../test/support/captures.mjs';
import { publish } from './publish.mjs';
import { table } from './table.mjs';

const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
const PEAK = 'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';
const [link, wrap] = LINKS.Ethernet;
const meters = new MeterEncoder({ model: 'x32', bank: 0 });
let sequence = 0;

/** Meters over UDP, a fader over TCP, and audio that is not OSC. */
function someFrames(index) {
  const fader = frame(encode({ address: `/ch/${index % 32}/mix/fader`, args: [index / 1000] }), 'length');
  sequence += fader.length;
  const levels = meters.encode(Array.from({ length: 70 }, (_, channel) => -((index + channel) % 90)));
  return [
    ipv4(udp(levels)),
    ipv4(tcp(fader, sequence - fader.length), 6),
    ipv4(udp(Buffer.alloc(1200, 0x80 + (index % 64)))),
  ];
}

const folder = mkdtempSync(join(tmpdir(), 'oscine-'));
const file = join(folder, 'capture.pcap');
const rows = [];
try {
  let size = 0;
  writeFileSync(file, pcap([], link));
  for (const megabytes of [100, 1000]) {
    while (size < megabytes * 1e6) {
      const records = pcap(
        Array.from({ length: 1000 }, (_, index) => someFrames(index).map(wrap)).flat(),
        link,
      ).subarray(24);
      appendFileSync(file, records);
      size += records.length;
    }
    const startedAt = performance.now();
    const { status, stderr } = spawnSync(process.execPath, ['--import', PEAK, CLI, 'decode', file], {
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    if (status !== 0) throw new Error(String(stderr));
    const peak = Number(String(stderr).trim().split('\n').at(-1));
    rows.push([`${megabytes} MB`, ((performance.now() - startedAt) / 1000).toFixed(1), (peak / 1000).toFixed(0)]);
  }
} finally {
  rmSync(folder, { recursive: true });
}
publish('files', table([['Decoding a capture of', 'seconds', 'peak memory, MB'], ...rows]));
