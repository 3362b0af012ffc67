import { execFileSync, spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished, vi } from 'vitest';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const cli = join(root, 'dist/cli.js');

export const isWindows = process.platform === 'win32';
/** The exit code of a command that is told to stop. Windows has no signals, so there it is killed outright. */
export const STOPPED = isWindows ? null : 0;

export const until = (check, timeout = 15_000) => vi.waitUntil(check, { timeout, interval: 5 });

/** Runs a module in a process of its own, and returns what it prints. */
export function runModule(source, flags = []) {
  const options = { cwd: root, input: source, encoding: 'utf8', timeout: 55_000 };
  return execFileSync(process.execPath, [...flags, '--input-type=module'], options).trim();
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'oscine-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts a program that ends with the test at the latest, and collects its output. */
export function start(command, args, options = {}) {
  const child = spawn(command, args, { cwd: root, ...options });
  const running = { child, stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      running[name] += text;
    });
  }
  running.exited = new Promise((resolve, reject) => child.on('close', resolve).on('error', reject));
  onTestFinished(() => {
    child.kill('SIGKILL');
    return running.exited.then(() => {});
  });
  return running;
}

/** Until the test ends, `vi.advanceTimersByTime` moves `setTimeout`, as each look of `until` does. */
export function fakeTimeouts() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
}
