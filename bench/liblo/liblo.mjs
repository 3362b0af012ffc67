import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { frame } from 'oscine';

const folder = mkdtempSync(join(tmpdir(), 'oscine-'));
const [harness, input] = [join(folder, 'harness'), join(folder, 'packets')];
process.on('exit', () => rmSync(folder, { recursive: true }));

const isBuilt =
  spawnSync('cc', ['-O2', '-o', harness, fileURLToPath(new URL('harness.c', import.meta.url)), '-llo']).status === 0;
if (!isBuilt) console.error('liblo is left out: it needs a C compiler and liblo-dev');

/** liblo's nanoseconds a packet for a job of harness.c; undefined without liblo. */
export function timeLiblo(job, packets, ...args) {
  if (!isBuilt) return undefined;
  writeFileSync(input, Buffer.concat(packets.map((packet) => frame(packet, 'length'))));
  return Number(execFileSync(harness, [job, input, ...args]));
}
