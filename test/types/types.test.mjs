import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { root } from '../support/process.mjs';
import { typeErrorsIn } from '../support/type-errors.mjs';

test('the published types accept what is right and reject what is wrong', () => {
  const { status, stdout } = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'test/types'], {
    cwd: root,
    encoding: 'utf8',
  });
  expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
});

test.each([
  ["types: 'i', args: ['x']", 'argument 0 is a string, but its tag wants a number'],
  ["types: 'ff', args: [1]", 'types want 2 args, not 1'],
  ["types: 'ix', args: [1, 2]", 'x is not a type tag'],
  ["types: '[i', args: [[1]]", 'the brackets in types do not match'],
])('the compiler explains %s', (fields, explanation) => {
  const [error] = typeErrorsIn(`import { encode } from 'oscine'; encode({ address: '/a', ${fields} });`);
  expect(error).toContain(explanation);
});
