import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseBridgeConfig } from 'oscine/ros';
import { expect, test } from 'vitest';
import { oscine } from '../support/cli.mjs';
import { examples, hoverExamples, PAGES, promised, textOf } from '../support/docs.mjs';
import { root, runModule } from '../support/process.mjs';

test.each(['js', 'console', 'text file', 'csv file', 'jsonl file', 'yaml'])(
  'the docs have %s examples to test',
  (kind) => {
    expect(examples(kind)).not.toEqual([]);
  },
);

test('the source has examples to test', () => {
  expect(hoverExamples().length).toBeGreaterThan(10);
});

test.each([...examples('js'), ...hoverExamples()])('the example at %s prints what it says', (_place, code) => {
  expect(runModule(code)).toBe(promised(code));
});

test.each(examples('console'))('the commands at %s print what is shown', (_place, transcript) => {
  const lines = transcript.split('\n');
  let printed = '';
  // With no shell, so that it runs on Windows. It knows only pipes and single quotes.
  for (const line of lines.filter((text) => text.startsWith('$ '))) {
    let result = { bytes: '', stdout: '', stderr: '' };
    for (const command of line.slice(2).split(' | ')) {
      const [name, ...words] = command.match(/'[^']*'|\S+/g).map((word) => word.replaceAll("'", ''));
      expect([name, result.stderr]).toEqual(['oscine', '']);
      result = oscine(words, result.bytes);
    }
    printed += result.stdout + result.stderr;
  }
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
