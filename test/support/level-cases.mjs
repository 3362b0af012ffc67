// The packets and options for which random calls are made.
import fc from 'fast-check';
import { encode, frame } from 'oscine';
import { damaged, packet } from './arbitraries.mjs';
import { concat, wire } from './bytes.mjs';

const sound = fc.sample(packet, { seed: 2, numRuns: 200 }).map((each) => encode(each));
const inBlobs = sound.slice(0, 20).map((inner) => encode({ packets: [{ address: '/in', args: [1, inner, 'x', 2] }] }));
const QUIRKS = [
  wire('/untagged~~~'),
  wire(9, ',i~~', 1),
  wire('/a~~,[if]~~~', 1, 0x3f000000, 2, 0x3e800000),
  wire('/a~~,s[i]~~~x~~~', 1, 2, 3),
  wire('/a~~,is~', 1, 'no pad~'),
  wire('/a~~,si~a~!!', 1, 'more'),
  wire('#bundle~', 0, 1, 0, 11, '/a~~,s~~ab~', 0, 12, '/b~~,i~~', 5, 0),
];

export const PACKETS = [
  ...sound,
  ...inBlobs,
  ...fc.sample(damaged, { seed: 3, numRuns: 60 }),
  ...Array.from({ length: 5 }, () => QUIRKS).flat(),
  encode({ packets: [{ address: '/large', args: [new Uint8Array(70_000), 1] }] }),
];

export const READER_CASES = [
  [{}, PACKETS],
  [{ capacity: 1 }, PACKETS],
  [{ strict: true }, PACKETS],
  [{ maxDepth: 1, maxPacketSize: 200 }, PACKETS],
  [
    { sizePrefix: true },
    sound.map((first, index) => concat(frame(first, 'length'), frame(sound.at(-index), 'length'))),
  ],
];

export const WRITER_CASES = [
  {},
  { capacity: 1 },
  { capacity: 30_000 },
  { maxPacketSize: 64 },
  { maxPacketSize: 301, maxDepth: 1 },
  { sizePrefix: true },
  { sizePrefix: true, maxPacketSize: 48 },
];
