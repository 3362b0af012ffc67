// An earlier release, built from this repository's history, to race against.
import { execSync } from 'node:child_process';
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

/** Imports a file of its `dist`. */
export function importRelease(commit, file) {
  const folder = mkdtempSync(join(tmpdir(), 'oscine-'));
  process.on('exit', () => rmSync(folder, { recursive: true }));
  execSync(`git archive ${commit} | tar -x -C '${folder}'`, { cwd: root });
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  execSync('npm run build', { cwd: folder, stdio: 'ignore' });
  return import(pathToFileURL(join(folder, 'dist', file)));
}
