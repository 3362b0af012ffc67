import { match, type PatternOptions } from './pattern.js';

/** The parts of `address` that the wildcard parts of `pattern` took. Each `//` takes as few as it can. */
export function findCaptures(pattern: string, address: string, options: PatternOptions): string[] {
  const wildcard = options.hashDigit ? /[*?[{#]/ : /[*?[{]/;
  const parts = address.split('/');
  const runs = pattern.split(/\/{2,}/).map((run) => run.split('/'));
  const takes = (part: string, text: string): boolean => part === text || match(part, text, options);
  const captures: string[] = [];
  let next = 0;
  for (const [index, run] of runs.entries()) {
    const last = parts.length - run.length;
    let start = index > 0 && index === runs.length - 1 ? last : next;
    if (index > 0) {
      while (start < last && !run.every((part, offset) => takes(part, parts[start + offset]))) start++;
      captures.push(parts.slice(next, start).join('/'));
    }
    captures.push(...parts.slice(start, start + run.length).filter((_, offset) => wildcard.test(run[offset])));
    next = start + run.length;
  }
  return captures;
}
