// With `--against FOLDER`, a benchmark also races the build in that folder, so that a change shows within one run.
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const flag = process.argv.indexOf('--against');

/** The other build's core, or undefined. */
export const otherBuild =
  flag < 0 ? undefined : await import(pathToFileURL(resolve(process.argv[flag + 1], 'dist/index.js')).href);

let programs = 0;

/** The value of an expression, compiled apart: closures of one function would share V8's type feedback. */
export function compiled(expression, scope) {
  return new Function(...Object.keys(scope), `/* ${programs++} */ return ${expression};`)(...Object.values(scope));
}
