import { expect, test } from 'vitest';
import { runModule } from '../support/process.mjs';
import { LIMITS } from './limits.mjs';

const MOST_RESIDENT_MIB = 640;

test.each(Object.keys(LIMITS))('%s: holds at the limit, and names it just past, in bounded memory', (name) => {
  const output = runModule(
    `import { OscError } from 'oscine';
     import { LIMITS } from './test/hardening/limits.mjs';
     const [, run] = LIMITS[${JSON.stringify(name)}];
     await run(0);
     const error = await (async () => run(1))().then(() => undefined, (thrown) => thrown);
     console.log(JSON.stringify([error instanceof OscError && error.message, process.resourceUsage().maxRSS / 1024]));`,
    ['--max-old-space-size=128'],
  );
  const [message, resident] = JSON.parse(output);
  expect(message).toContain(LIMITS[name][0]);
  expect(resident).toBeLessThan(MOST_RESIDENT_MIB);
});
