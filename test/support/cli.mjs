import { spawnSync } from 'node:child_process';
import { cli, start, until } from './process.mjs';

/** Runs a command that needs nothing from this process. `stdout` is text, and `bytes` the same as bytes. */
export function oscine(args, input) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [cli, ...args], { input, timeout: 30_000 });
  return { status, stdout: String(stdout), stderr: String(stderr), bytes: Uint8Array.from(stdout) };
}

export const startOscine = (...args) => start(process.execPath, [cli, ...args.map(String)]);

/** Starts a command that listens, and gives it the `url` that it announces. */
export async function serving(...args) {
  const running = startOscine(...args);
  await until(() => running.stderr.includes('://'));
  return Object.assign(running, { url: /\S+:\/\/\S+/.exec(running.stderr)[0] });
}
