// The packets that cost the most to route, against 10,000 addresses.
import { AddressSpace, encode, Router } from 'oscine';

const ADDRESSES = Array.from(
  { length: 10_000 },
  (_, index) => `/device/${Math.floor(index / 10)}/control${index % 10}`,
);

export const bundleOf = (addresses) => encode({ packets: addresses.map((address) => ({ address, args: [1] })) });

/** Each gives a function that takes a packet, and returns how many handlers or addresses it reached. */
export const TARGETS = {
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

export const HOSTILE = {
  'costly patterns': Array.from({ length: 63 }, (_, index) => `//${'{,a}*'.repeat(200)}${index}`),
  'patterns that match everything': Array(3000).fill('//*'),
  'brackets that never close': Array(60).fill(`//*${'['.repeat(1000)}`),
  'many spans': Array(60).fill('//*'.repeat(340)),
  'many stars': Array(60).fill(`//${'*?'.repeat(4)}${'*'.repeat(1000)}x`),
};
