import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseBridgeConfig } from 'oscine/ros';
import { expect, test } from 'vitest';
import { oscine } from '../support/cli.mjs';
import { examples, PAGES, promised, textOf } from '../support/docs.mjs';
import { cli, root, runModule } from '../support/process.mjs';

test.each(examples('js'))('the example at %s prints what it says', (_place, code) => {
  expect(runModule(code)).toBe(promised(code));
});

test.each(examples('console'))('the commands at %s print what is shown', (_place, transcript) => {
  const lines = transcript.split('\n');
  const script = lines.filter((line) => line.startsWith('$ ')).map((line) => line.slice(2));
  const printed = execSync(`oscine() { '${process.execPath}' '${cli}' "$@" 2>&1; }\n${script.join('\n')}\ntrue`, {
    encoding: 'utf8',
  });
  expect(printed).toBe(lines.filter((line) => !line.startsWith('$ ')).join('\n'));
});

test.each(['text file', 'csv file', 'jsonl file'].flatMap(examples))('the sample at %s opens whole', (_place, text) => {
  expect(oscine(['decode'], text)).toMatchObject({ status: 0, stderr: '', stdout: expect.stringMatching(/\/\w+ ,/) });
});

test.each(examples('yaml'))('the configuration at %s loads', (_place, text) => {
  expect(parseBridgeConfig(text)).toMatchObject({ warnings: [], rosToOsc: [expect.anything()] });
});

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const targets = [...textOf(page).matchAll(/\]\((?!https?:)([\w./-]+)/g)].map(([, target]) => target);
  expect(targets.filter((target) => !existsSync(join(root, dirname(page), target)))).toEqual([]);
});

test('every error code is documented', () => {
  const codes = textOf('src/error.ts').match(/(?<=\| ')\w+/g);
  expect(codes.filter((code) => !PAGES.some((page) => textOf(page).includes(`\`${code}\``)))).toEqual([]);
});
