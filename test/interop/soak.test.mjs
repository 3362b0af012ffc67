import { expect, test } from 'vitest';
import { start } from '../support/process.mjs';

// In a process of its own, which must end by itself: that shows that nothing is left running.
test.each([1, 2])(
  'every transport accounts for each packet under random faults, seed %d',
  { timeout: 240_000 },
  async (seed) => {
    const run = start(process.execPath, ['test/interop/soak/soak.mjs', '--seed', seed, '--rounds', 8]);
    expect([await run.exited, run.stderr, run.stdout]).toEqual([0, '', expect.stringContaining('no findings')]);
  },
);
