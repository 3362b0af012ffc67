import { encode, Router, Scheduler, Timetag } from 'oscine';
import { describe, expect, test } from 'vitest';
import { bundleOf, HOSTILE, TARGETS } from '../../bench/hardening/patterns.mjs';
import { nest, refusal } from '../support/bytes.mjs';

const FIRST = '/device/0/control0';

describe.each(Object.entries(TARGETS))('%s of 10,000 addresses', (_name, make) => {
  test.each(Object.entries(HOSTILE))('refuses a bundle of %s, and takes the next packet', (_kind, patterns) => {
    const takeIn = make();
    const error = refusal(() => takeIn(bundleOf([FIRST, ...patterns])));
    expect([error.code, error.message.includes('maxPatternWork'), takeIn(bundleOf(['//*']))]).toEqual([
      'TOO_LARGE',
      true,
      10_000,
    ]);
  });

  test('takes a thousand ordinary patterns in one bundle, since each walks only its own branch', () => {
    expect(make()(bundleOf(Array.from({ length: 1000 }, (_, index) => `/device/${index}/*`)))).toBe(10_000);
  });

  test('can have a lower limit, or take incoming patterns as text', () => {
    expect(refusal(() => make({ maxPatternWork: 1000 })(bundleOf(['//*']))).code).toBe('TOO_LARGE');
    expect(make({ incomingPatterns: false })(bundleOf(['//*', '/device/1/*', FIRST]))).toBe(1);
  });
});

test("a long address is metered against the handlers' own patterns", () => {
  const router = new Router();
  for (let index = 0; index < 1000; index++) router.on(`/*a*${index}*`, () => {});
  expect(refusal(() => router.dispatch(encode({ address: `/${'a'.repeat(60_000)}` }))).message).toContain(
    'maxPatternWork',
  );
});

describe('late bundles', () => {
  const NOW = Date.UTC(2026, 11, 18);
  function setUp(options) {
    const router = new Router();
    const scheduler = new Scheduler(router, { clock: () => NOW, ...options });
    const seen = [];
    router.onAny(({ address }) => seen.push([address, scheduler.pendingBytes]));
    return { scheduler, seen };
  }

  test('hold no more than maxPendingBytes, however they nest', () => {
    const { scheduler, seen } = setUp({ maxPendingBytes: 1 << 20 });
    let age = 0;
    const wrap = (inner) => ({
      timetag: Timetag.fromMilliseconds(NOW - ++age),
      packets: [{ address: `/${age}` }, inner],
    });
    scheduler.dispatch(encode(nest(31, wrap, { address: '/0', args: [new Uint8Array(4 << 20)] })));
    expect(seen).toEqual(Array.from({ length: 32 }, (_, index) => [`/${31 - index}`, 0]));
  });

  test('from boot are past, around a future bundle and inside one', () => {
    const { scheduler, seen } = setUp();
    const boot = (...packets) => ({ timetag: { seconds: 42, fraction: 0 }, packets });
    const soon = (...packets) => ({ timetag: Timetag.fromMilliseconds(NOW + 50), packets });
    scheduler.dispatch(encode(boot({ address: '/now' }, soon({ address: '/soon' }, boot({ address: '/not-before' })))));
    expect([seen.map(([address]) => address), scheduler.pending, scheduler.late]).toEqual([['/now'], 2, 1]);
  });
});
