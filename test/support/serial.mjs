import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { scratchFolder, start, until } from './process.mjs';

export const { SerialPort } = createRequire(new URL('../interop/tools/', import.meta.url))('serialport');

/** The paths of two pseudo-terminals that are wired to each other. */
export async function ptyPair() {
  const paths = ['a', 'b'].map((name) => join(scratchFolder(), name));
  start(
    'socat',
    paths.map((path) => `pty,raw,echo=0,link=${path}`),
  );
  await until(() => paths.every(existsSync));
  return paths;
}
