import { expect, test } from 'vitest';
import { GROWTH } from '../../bench/hardening/growth.mjs';
import { allocationSteps, bytesAllocated, MEMORY_JOBS, residentByRound } from '../../bench/hardening/probes.mjs';

test.each(allocationSteps())('%s: allocates nothing for a message', (step) => {
  // The smallest object, once a message, would be 12 MB. What is left is V8's own bookkeeping.
  expect(bytesAllocated(step)).toBeLessThan(100_000);
});

test.each(Object.entries(MEMORY_JOBS))('memory stays flat: %s, %s', { timeout: 180_000 }, (job) => {
  const resident = residentByRound(job);
  expect(Math.min(...resident.slice(-3)) - Math.max(...resident.slice(0, 4))).toBeLessThan(24);
});

// At this size, work that grew with the square of the input would not end.
test.each(Object.keys(GROWTH))('%s: gets through half a million', (name) => {
  expect(GROWTH[name](500_000)()).toBe(500_000);
});
