import { expect, test } from 'vitest';
import { GROWTH } from '../../bench/hardening/growth.mjs';
import { allocationSteps, bytesAllocated, MEMORY_JOBS, residentByRound } from '../../bench/hardening/probes.mjs';
import { runModule } from '../support/process.mjs';

test.each(allocationSteps())('%s: allocates nothing for a message', (step) => {
  // The smallest object, once a message, would be 12 MB. What is left is V8's own bookkeeping.
  // The flags keep what V8 inlines from depending on how its compiler's threads are scheduled.
  expect(bytesAllocated(step, ['--no-concurrent-recompilation', '--no-concurrent-osr'])).toBeLessThan(1_000_000);
});

test.each(Object.entries(MEMORY_JOBS))('memory stays flat: %s, %s', { timeout: 180_000 }, (job) => {
  const resident = residentByRound(job);
  expect(Math.min(...resident.slice(-3)) - Math.max(...resident.slice(0, 4))).toBeLessThan(24);
});

// At this size, work that grew with the square of the input would not end.
test.each(Object.keys(GROWTH))('%s: gets through half a million', (name) => {
  expect(GROWTH[name](500_000)()).toBe(500_000);
});

test('a sender of many patterns that each match every handler cannot fill the heap', () => {
  const source = `
    import { encode, Router } from 'oscine';
    const router = new Router();
    for (let index = 0; index < 2000; index++) router.onReader('/' + index, 'h', () => {});
    let called = 0;
    for (let index = 0; index < 6000; index++) called += router.dispatch(encode({ address: '/{,' + index + '}*' }));
    console.log(called + router.dispatch(encode({ address: '/*', args: [1n] })));`;
  expect(runModule(source, ['--max-old-space-size=64'])).toBe('2000');
});
