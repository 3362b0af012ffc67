import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { root } from '../support/process.mjs';

test('the published types accept what is right and reject what is wrong', () => {
  const { status, stdout } = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'test/types'], {
    cwd: root,
    encoding: 'utf8',
  });
  expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
});
