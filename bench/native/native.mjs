// Builds and runs the programs in this folder. One that cannot be built is left out of the tables.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { frame } from 'oscine';

const PROGRAMS = {
  liblo: { compiler: 'cc', source: 'liblo.c', libraries: ['-llo'], needs: 'liblo-dev' },
  'liblo-receiver': { compiler: 'cc', source: 'liblo-receiver.c', libraries: ['-llo'], needs: 'liblo-dev' },
  'floor-receiver': { compiler: 'cc', source: 'floor-receiver.c', libraries: [], needs: 'Linux' },
  sender: { compiler: 'cc', source: 'sender.c', libraries: [], needs: 'Linux' },
  oscpack: { compiler: 'c++', source: 'oscpack.cpp', libraries: ['-loscpack'], needs: 'liboscpack-dev' },
};

const folder = mkdtempSync(join(tmpdir(), 'oscine-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
const built = new Map();
let files = 0;

/** The path of a program, or undefined. */
export function nativeProgram(name) {
  if (!built.has(name)) {
    const { compiler, source, libraries, needs } = PROGRAMS[name];
    const path = join(folder, name);
    const { status } = spawnSync(compiler, [
      '-O2',
      '-o',
      path,
      fileURLToPath(new URL(source, import.meta.url)),
      ...libraries,
    ]);
    if (status !== 0) console.error(`${name} is left out: it needs ${compiler} and ${needs}`);
    built.set(name, status === 0 ? path : undefined);
  }
  return built.get(name);
}

export function packetFile(packets) {
  const path = join(folder, `packets-${files++}`);
  writeFileSync(path, Buffer.concat(packets.map((packet) => frame(packet, 'length'))));
  return path;
}

/** A program's nanoseconds a packet for one of its jobs. */
export function timeNative(name, job, packets, ...args) {
  const program = nativeProgram(name);
  return program && Number(execFileSync(program, [job, packetFile(packets), ...args]));
}
