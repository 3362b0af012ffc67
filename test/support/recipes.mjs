import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { examples } from './docs.mjs';
import { root, scratchFolder, start } from './process.mjs';
import { lend, writeFiles } from './tarball.mjs';

/** The code under a fence, with its hosts and ports changed to ones on loopback. */
export function recipe(fence, changes) {
  const text = Object.entries({ '192.168.1.20': '127.0.0.1', ...changes }).reduce(
    (code, [from, to]) => code.replace(from, to),
    examples(fence)[0][1],
  );
  expect(text).not.toMatch(/192\.168|\b9000\b/);
  return text;
}

/** The function that the code under a fence defines, with `imports` in the place of its own. */
export function functionOf(fence, name, imports = {}) {
  const body = `${recipe(fence, {}).replace(/^import .*/gm, '')}; return ${name};`;
  return new Function(...Object.keys(imports), body)(...Object.values(imports));
}

export function run(code) {
  const folder = scratchFolder();
  writeFiles(folder, { 'main.mjs': code });
  lend(folder, 'serialport');
  symlinkSync(root, join(folder, 'node_modules/oscine'));
  return start(process.execPath, ['main.mjs'], { cwd: folder });
}
