// Errors whose remedy depends on the host.
import { join } from 'node:path';
import { connect } from 'oscine/web';
import { afterEach, expect, test, vi } from 'vitest';
import { networkError } from '../../build/src/endpoint/transport.js';
import { requireOptional } from '../../build/src/node/optional.js';
import { scratchFolder } from '../support/process.mjs';
import { writeFiles } from '../support/tarball.mjs';

afterEach(() => vi.unstubAllGlobals());

class BlockedSocket {
  constructor() {
    queueMicrotask(() => this.onerror());
  }

  close() {}
}

test.each([
  ['https://example.org/', true],
  ['http://localhost:5173/', false],
  ['file:///sketch.html', false],
])('a page at %s is told what may have blocked it', async (page, needsPermission) => {
  vi.stubGlobal('WebSocket', BlockedSocket);
  vi.stubGlobal('location', new URL(page));
  const { code, message } = await connect('ws://localhost:8080').catch((error) => error);
  expect([code, message]).toEqual(['REFUSED', expect.stringMatching(/Origin.*connect-src/)]);
  expect(message.includes('Local Network Access')).toBe(needsPermission);
});

test.each([
  ['darwin', true],
  ['linux', false],
])('on %s, an unreachable host names the permission: %s', (platform, isNamed) => {
  vi.stubGlobal('process', { platform });
  const { message } = networkError({ code: 'EHOSTUNREACH' }, 'sending');
  vi.unstubAllGlobals();
  expect(message.includes('Local Network permission')).toBe(isNamed);
});

test('a package that is installed but not built is not said to be missing', () => {
  const folder = scratchFolder();
  writeFiles(folder, { 'unbuilt.cjs': 'throw new Error("no bindings");' });
  expect(() => requireOptional(join(folder, 'unbuilt.cjs'), 'this')).toThrow(/installed but did not load.*npm rebuild/);
  expect(() => requireOptional(join(folder, 'absent.cjs'), 'this')).toThrow(/beside it\): npm install /);
});
