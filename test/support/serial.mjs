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

// Unlike socat, it can speak while it does not read.
const LATE_READER = `
import os, sys, threading, tty
device, port = os.openpty()
tty.setraw(port)
print(os.ttyname(port), flush=True)
HI = b'\\xc0/hi\\0,\\0\\0\\0\\xc0'
for order in sys.stdin:
    if order == 'speak\\n': os.write(device, HI)
    if order == 'flood\\n': threading.Thread(target=os.write, args=(device, HI * 50000)).start()
    while order == 'read\\n': os.write(1, b'.' * os.read(device, 4096).count(b'n'))
`;

/** A device that sends `/hi` when told to `speak` or `flood`, and from `read` on counts the `/n` that it gets. */
export async function lateReader() {
  const running = start('python3', ['-c', LATE_READER]);
  const path = await until(() => /^(.*)\n/.exec(running.stdout)?.[1]);
  return {
    path,
    order: (order) => running.child.stdin.write(`${order}\n`),
    count: () => running.stdout.length - path.length - 1,
  };
}
