import { describe, expect, test, vi } from 'vitest';
import { followRule, RULES } from '../support/life-cycle.mjs';
import { TRANSPORTS } from '../support/pairs.mjs';

vi.spyOn(console, 'warn').mockImplementation(() => {});

describe.each(Object.entries(TRANSPORTS))('%s', (_name, [open, traits]) => {
  test.each(Object.keys(RULES))('%s', async (rule) => {
    expect(await followRule(rule, open, traits)).toBe('followed');
  });
});
