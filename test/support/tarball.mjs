// The package as users get it: packed, and installed in a project of its own.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from './process.mjs';

export const tools = join(root, 'test/interop/tools/node_modules');

const { NODE_PATH: _, NODE_ENV: __, ...inherited } = process.env;
export const env = { ...inherited, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', NEXT_TELEMETRY_DISABLED: '1' };

export const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe', timeout: 550_000 }).trim();

export function pack(folder) {
  run(root, 'npm', 'pack', '--ignore-scripts', '--pack-destination', folder);
  return join(folder, readdirSync(folder)[0]);
}

export function writeFiles(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
}

export function install(folder, specifier) {
  writeFiles(folder, { 'package.json': '{ "private": true }' });
  run(folder, 'npm', 'install', '--no-audit', '--no-fund', specifier);
}

/** Makes an installed package of ours look installed in the project too. */
export function lend(folder, name, from = tools) {
  mkdirSync(dirname(join(folder, 'node_modules', name)), { recursive: true });
  symlinkSync(join(from, name), join(folder, 'node_modules', name));
}
