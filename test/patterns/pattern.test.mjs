import fc from 'fast-check';
import { encode, match, matchTypes, Pattern, Router, validatePattern } from 'oscine';
import { expect, test } from 'vitest';
import { holds } from '../support/arbitraries.mjs';
import { refusal, wire } from '../support/bytes.mjs';
import { isPattern, oracle } from '../support/pattern-oracle.mjs';

const joined = (pieces, maxLength) =>
  fc.array(fc.constantFrom(...pieces), { maxLength }).map((list) => `/${list.join('')}`);
const TOKENS = [
  'a',
  'a',
  'b',
  'é',
  '/',
  '/',
  '//',
  '*',
  '*',
  '?',
  '[ab]',
  '[!a]',
  '[a-é]',
  '[-a]',
  '[a-]',
  '[a!]',
  '{a,ab}',
  '{,b}',
  '{é,😀}',
];
const pattern = joined(TOKENS, 5);
const roughPattern = joined([...TOKENS, '[', ']', '{', '}', ',', '!', '-'], 6);
const address = joined(['a', 'a', 'a', 'b', 'b', '/', '/', 'é', '😀', '-', '!'], 6);

test.each([
  ['/ch/*/mix/fader', '/ch/01/mix/fader', true],
  ['/ch/*', '/ch/01/mix', false],
  ['/a?b', '/a/b', false],
  ['/a[!x]b', '/a/b', false],
  ['/A', '/a', false],
  ['/a', '/ab', false],
  ['/{a,ab}c', '/abc', true],
  ['/x{,y}', '/x', true],
  ['/{a*,b}', '/ax', false],
  ['/a//c', '/a/c', true],
  ['/a//c', '/a/b/b/c', true],
  ['/a//c', '/ab/c', false],
  ['//c', '/c', true],
  ['/?', '/😀', true],
  ['/*??', '/é', false],
  ['/[a-]', '/-', true],
  ['/[a!]', '/!', true],
  ['/ch/#', '/ch/1', false],
  ['meters/*', 'meters/1', true],
])('%s against %s is %s', (source, text, expected) => {
  expect([match(source, text), new Pattern(source).test(text), oracle(source, text)]).toEqual([
    expected,
    expected,
    expected,
  ]);
});

test('agrees with the oracle', () => {
  holds(
    fc.property(
      fc.oneof(pattern, roughPattern),
      fc.array(address, { minLength: 20, maxLength: 20 }),
      (source, texts) => {
        if (validatePattern(source)) return;
        expect(texts.map((text) => match(source, text))).toEqual(texts.map((text) => oracle(source, text)));
      },
    ),
    4000,
  );
});

/** As the oracle, but a part of a handler's pattern also takes its own text. */
function handlerTakes([part, ...parts], texts, isFirst = true) {
  if (part === undefined) return texts.length === 0;
  if (part === '' && !isFirst && parts.length > 0)
    return texts.some((_, skipped) => handlerTakes(parts, texts.slice(skipped), false));
  return (
    texts.length > 0 && (part === texts[0] || oracle(part, texts[0])) && handlerTakes(parts, texts.slice(1), false)
  );
}

test("a Router's tree agrees with the oracle, for patterns on either side and as handlers come and go", () => {
  const handlers = fc.array(fc.tuple(fc.oneof(pattern, address), fc.boolean()), { maxLength: 60, size: 'max' });
  holds(
    fc.property(handlers, fc.array(fc.oneof(address, roughPattern), { minLength: 10 }), (added, incoming) => {
      const router = new Router();
      const calls = [];
      for (const [index, [source, isKept]] of added.entries()) {
        const off = router.on(source, () => calls.push(index));
        if (!isKept) off();
      }
      for (const text of [...incoming, ...incoming]) {
        const takes = (source) =>
          isPattern(source) ? handlerTakes(source.split('/'), text.split('/')) : oracle(text, source);
        router.dispatch(encode({ address: text }));
        expect(calls.splice(0)).toEqual([...added.keys()].filter((index) => added[index][1] && takes(added[index][0])));
      }
    }),
    400,
  );
});

test('finishes patterns that would make a backtracking matcher run for ever', () => {
  const long = `/${'a'.repeat(10_000)}`;
  expect([match(`/${'*a'.repeat(200)}`, long), match(`/${'*a'.repeat(200)}b`, long)]).toEqual([true, false]);
  const choices = `/${'{a,aa}'.repeat(100)}`;
  expect([match(choices, long.slice(0, 151)), match(choices, long)]).toEqual([true, false]);
  expect(match(`${'//a'.repeat(200)}/b`, '/a'.repeat(5000))).toBe(false);
});

test('takes # for a digit when asked to', () => {
  expect(['/ch/07', '/ch/a7', '/ch/#7'].map((text) => match('/ch/##', text, { hashDigit: true }))).toEqual([
    true,
    false,
    false,
  ]);
});

test('matches type tags without their brackets', () => {
  expect([...'ifrhtdsTb'].map((tag) => matchTypes('#', tag))).toEqual([...Array(6).fill(true), false, false, false]);
  expect([
    matchTypes('sB*', 's[Ff]'),
    matchTypes('[if]{s,S}', 'fS'),
    matchTypes('', '[]'),
    matchTypes('B', 'N'),
  ]).toEqual([true, true, true, false]);
});

test.each([
  ['/a/[bc', 3],
  ['/é{a,b', 2],
  ['/{a/b}', 1],
  ['/a\0', 2],
])('gives the position of the fault in %j', (source, offset) => {
  expect(validatePattern(source)).toMatchObject({ code: 'BAD_PATTERN', offset });
  expect(refusal(() => match(source, '/a')).offset).toBe(offset);
  expect(refusal(() => new Router().on(source, () => {})).offset).toBe(offset);
});

test("tests a raw packet's address and tags without reading an argument", () => {
  const faders = new Pattern('/ch/*');
  const cutShort = wire('/ch/1~~~,fs~');
  expect([faders.testPacket(cutShort), faders.testPacket(cutShort, '#s'), faders.testPacket(cutShort, 'f')]).toEqual([
    true,
    true,
    false,
  ]);
  expect(faders.testPacket(wire('/ch/1~~~'), '')).toBe(true);
  for (const other of [wire('/bus/1~~,f~~'), wire('/ch/1'), wire(''), encode({ packets: [] })])
    expect(faders.testPacket(other)).toBe(false);
});
