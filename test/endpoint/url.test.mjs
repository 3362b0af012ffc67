import { formatUrl, parseUrl } from 'oscine/node';
import { expect, test } from 'vitest';
import { refusal } from '../support/bytes.mjs';

test.each([
  ['osc.udp://:9000', { protocol: 'udp', host: '', port: 9000, path: '' }],
  ['osc.udp://mixer.local:10023/', { protocol: 'udp', host: 'mixer.local', port: 10023, path: '' }],
  ['9000', { protocol: 'udp', host: '', port: 9000, path: '' }],
  ['localhost:9000', { protocol: 'udp', host: 'localhost', port: 9000, path: '' }],
  [
    'osc.tcp://[fe80::1%eth0]:3037?framing=slip',
    { protocol: 'tcp', host: 'fe80::1%eth0', port: 3037, path: '', framing: 'slip' },
  ],
  ['osc.unix:///tmp/a b.sock', { protocol: 'unix', host: '', port: undefined, path: '/tmp/a b.sock' }],
  ['osc.unix://localhost//tmp/a', { protocol: 'unix', host: '', port: undefined, path: '/tmp/a' }],
  ['wss://example.org/osc?key=1', { protocol: 'wss', host: 'example.org', port: undefined, path: '/osc?key=1' }],
])('parses %s', (url, parts) => {
  expect([parseUrl(url), parseUrl(formatUrl(parts))]).toEqual([parts, parts]);
});

test.each([
  '',
  'localhost',
  'http://a:1',
  'osc.udp://a',
  'osc.udp://a:65536',
  'osc.udp://a:1/?x',
  'osc.unix://a',
  'osc.tcp://::1:1',
  null,
])('refuses %j', (url) => {
  expect(refusal(() => parseUrl(url)).code).toBe('BAD_URL');
});
