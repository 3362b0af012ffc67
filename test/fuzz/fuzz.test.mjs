import { expect, test } from 'vitest';
import { start } from '../support/process.mjs';

// It needs half a minute of a core, which it shares with other tests.
test('a short, seeded fuzz run finds nothing', { timeout: 180_000 }, async () => {
  const run = start(process.execPath, ['test/fuzz/fuzz.mjs', '--seed', '1', '--cases', '1500', '--seconds', '180']);
  expect([await run.exited, run.stderr, run.stdout]).toEqual([
    0,
    '',
    expect.stringContaining('1500 cases for each of 18 targets'),
  ]);
});
