import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { oscine } from '../support/cli.mjs';
import { root } from '../support/process.mjs';

const COMMANDS = [...oscine(['--help']).stdout.matchAll(/^ {2}(?!help|oscine)([a-z]+) /gm)].map(([, name]) => name);
const FLAG = /(?<=[ ('`])--[a-z][a-z-]+/g;
/** Text in these shared files is shown only by the commands that are listed. */
const SHOWN_BY = { 'listening.ts': ['dump', 'record', 'bridge', 'monitor'], 'shell.ts': [] };

/** A command's own file, and those of the command line that it imports. */
function filesOf(file, found = new Set()) {
  if (found.has(file)) return found;
  found.add(file);
  for (const [, path] of readFileSync(file, 'utf8').matchAll(/from '(\.\/[^']+)\.js'/g))
    filesOf(join(dirname(file), `${path}.ts`), found);
  return found;
}

function flagsNamedBy(name) {
  const isShown = (file) => SHOWN_BY[file.split(/[\\/]/).at(-1)]?.includes(name) ?? true;
  return [...filesOf(join(root, 'src/cli', `${name}.ts`))]
    .filter(isShown)
    .flatMap((file) => readFileSync(file, 'utf8').split('\n'))
    .filter((line) => !/^\s*(?:\/\/|\/?\*)/.test(line))
    .flatMap((line) => line.replace(/\(--\w+ [<=]/g, '').match(FLAG) ?? []);
}

test('the commands are found', () => {
  expect(COMMANDS).toEqual(expect.arrayContaining(['send', 'replay', 'ros']));
});

test.each(COMMANDS)('%s has each flag that its messages name', (name) => {
  const flags = [...oscine([name, '--help']).stdout.matchAll(/^ {2}(?:-\w, )?(--[a-z-]+)/gm)].map(([, flag]) => flag);
  expect(flags).toEqual(expect.arrayContaining(flagsNamedBy(name)));
});

test.each([
  ['--broadcast', ['send', 'replay', 'bridge', 'monitor']],
  ['--origin', ['dump', 'record', 'bridge', 'monitor']],
])("%s, which the library's errors name, is on each command that shows them", (flag, names) => {
  for (const name of names) expect(oscine([name, '--help']).stdout).toContain(`\n  ${flag} `);
});
