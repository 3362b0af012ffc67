import { AddressSpace, encode, Router, Scheduler, Timetag } from 'oscine';
import { describe, expect, test } from 'vitest';
import { nest, refusal } from '../support/bytes.mjs';

const ADDRESSES = Array.from(
  { length: 10_000 },
  (_, index) => `/device/${Math.floor(index / 10)}/control${index % 10}`,
);
const bundleOf = (addresses) => encode({ packets: addresses.map((address) => ({ address, args: [1] })) });

/** Each gives a function that takes a packet and returns how many handlers or addresses it reached. */
const TARGETS = {
  'a Router'(options) {
    const router = new Router(options);
    for (const address of ADDRESSES) router.onReader(address, () => {});
    return (bytes) => router.dispatch(bytes);
  },
  'a space'(options) {
    const space = new AddressSpace(options);
    space.define(ADDRESSES, 'f');
    return (bytes) => space.apply(bytes);
  },
};

describe.each(Object.entries(TARGETS))('%s of 10,000 addresses', (_name, make) => {
  test.each([
    ['costly patterns', Array.from({ length: 63 }, (_, index) => `//${'{,a}*'.repeat(200)}${index}`)],
    ['patterns that match everything', Array(3000).fill('//*')],
    ['brackets that never close', Array(60).fill(`//*${'['.repeat(1000)}`)],
    ['many spans', Array(60).fill('//*'.repeat(340))],
  ])('refuses a bundle of %s, and takes the next packet', (_kind, patterns) => {
    const takeIn = make();
    const error = refusal(() => takeIn(bundleOf([ADDRESSES[0], ...patterns])));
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
    expect(make({ incomingPatterns: false })(bundleOf(['//*', '/device/1/*', ADDRESSES[0]]))).toBe(1);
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
