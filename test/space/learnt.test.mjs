// What a learnt address does with messages of other types.
import { AddressSpace, encode } from 'oscine';
import { describe, expect, test } from 'vitest';
import { runModule } from '../support/process.mjs';

test.each([
  [
    [
      ['i', 1],
      ['is', 2, 'Verse'],
    ],
    ['is', 2, 'Verse'],
  ],
  [
    [
      ['is', 1, 'Intro'],
      ['i', 2],
      ['is', 3, 'Verse'],
    ],
    ['is', 3, 'Verse'],
  ],
  [
    [
      ['f', 0.5],
      ['is', 2, 'dB'],
    ],
    ['fs', 2, 'dB'],
  ],
  [
    [
      ['T', true],
      ['FN', false, null],
    ],
    ['TN', false, null],
  ],
  [
    [
      ['sd', 'a', 1],
      ['sdib', 'b', 2, 3, Uint8Array.of(4)],
    ],
    ['sdib', 'b', 2, 3, Uint8Array.of(4)],
  ],
  [
    [
      ['i[]', 1, []],
      ['i[ss]', 2, ['a', 'b']],
    ],
    ['i[ss]', 2, ['a', 'b']],
  ],
])('a learnt list takes values of any type at its end: %j', (messages, held) => {
  const space = new AddressSpace();
  space.learn('/x');
  for (const [types, ...args] of messages) space.apply(encode({ address: '/x', types, args }));
  expect([space.describe('/x').types, ...space.get('/x')]).toEqual(held);
  expect(space.refusals).toBe(0);
});

// An address is named once in a process, so each case gets a process of its own.
describe('warnings', () => {
  const run = (code) =>
    JSON.parse(
      runModule(`
        import { AddressSpace, encode, Router } from 'oscine';
        const warnings = [];
        console.warn = (text) => warnings.push(text);
        const space = new AddressSpace();
        space.learn('/p/*');
        const message = (address, types, ...args) => ({ address, types, args });
        const put = (...parts) => space.apply(encode(message(...parts)));
        put('/p/1', 'f', 0.5);
        for (let round = 0; round < 3; round++) { ${code} }
        console.log(JSON.stringify({ warnings, held: space.get('/p/1'), refusals: space.refusals }));`),
    );

  test.each([
    ["put('/p/1', 's', 'off')", 'refused', 's'],
    ["put('/p/1', 'd', 1e300)", 'refused', 'd'],
    ["put('/p/*', 'N', null)", 'refused', 'N'],
    ["put('/p/1', 'h', 2n ** 24n + 1n)", 'rounded', 'h'],
    ["put('/p/1', 'd', 2 ** 24 + 0.5)", 'rounded', 'd'],
    ["put('/p/*', 'i', 2 ** 24 + 1)", 'rounded', 'i'],
    ["space.apply(encode({ packets: [message('/p/1', 'f', 1), message('/p/1', 'i', 2 ** 24 + 1)] }))", 'rounded', 'i'],
    ["new Router({ space }).dispatch(encode(message('/p/1', 'h', 2n ** 24n + 1n)))", 'rounded', 'h'],
  ])('%s names the address once', (code, loss, types) => {
    const start = `"/p/1" was learnt with types "f", and ${loss} a message of types "${types}": define it`;
    const outcome = loss === 'refused' ? { held: [0.5], refusals: 3 } : { held: [2 ** 24], refusals: 0 };
    expect(run(code)).toEqual({ warnings: [expect.stringContaining(start)], ...outcome });
  });

  test('a value that is rounded as its list grows is named, and heard once', () => {
    const { warnings, held } = run(`
      const off = space.onChange(() => warnings.push('change'));
      put('/p/1', 'hs', 2n ** 24n + 1n, 'frames');
      off();`);
    expect(warnings).toEqual([expect.stringContaining('rounded'), 'change', 'change', 'change']);
    expect(held).toEqual([2 ** 24, 'frames']);
  });

  test('there is none for what is held exactly, nor for what the program itself ruled out', () => {
    const { warnings } = run(`
      for (const [types, value] of [['i', 3], ['h', 2n ** 40n], ['d', 0.25], ['d', NaN], ['d', -Infinity]]) put('/p/1', types, value);
      put('/p/1', '');
      space.set('/p/1', 0.1);
      put('/p/2', 'i', 1);
      put('/p/2', 'is', 1, 'a');
      space.define('/own/' + round, 'f');
      put('/own/' + round, 'd', 0.1);
      put('/own/' + round, 's', 'off');
      space.learn('/clipped', { clip: true, choices: [1, 2] });
      for (const value of [1, 3]) put('/clipped', 'i', value);`);
    expect(warnings).toEqual([]);
  });

  test('a flood names 20 addresses, and leaves room for other warnings', () => {
    const { warnings } = run(`
      for (let index = 0; index < 500; index++) put('/p/' + index, 'f', 1), put('/p/' + index, 's', 'off');
      encode({ timeTag: new Date(), packets: [] });`);
    expect(warnings.slice(19)).toEqual(
      ['"/p/19"', 'no more are named', '`timeTag` is ignored'].map((text) => expect.stringContaining(text)),
    );
  });
});
