import { MeterEncoder } from 'oscine';
import { seeded } from '../random.mjs';
import { ardourMeter, bone, level, newSynth, tuioFrame } from '../shapes.mjs';

const PACKETS = 400;
const SECTIONS = ['ch', 'bus', 'auxin', 'fxrtn', 'mtx'];
const CONTROLS = ['mix/fader', 'mix/pan', 'eq/1/g', 'eq/2/f', 'dyn/thr', 'gate/range', 'preamp/trim', 'mix/01/level'];
const WORDS = ['sine', 'saw', 'kick', 'snare', 'hello', 'grain', 'reverb', 'lead vocal', 'pad', 'bass'];

const twoDigits = (number) => String(number).padStart(2, '0');
const control = (random) => `/${random.pick(SECTIONS)}/${twoDigits(1 + random.below(32))}/${random.pick(CONTROLS)}`;
const fader = (random) => ({ address: control(random), types: 'f', args: [level(random)] });

const makers = {
  'one float': fader,
  iisff: (random) => ({
    address: `/synth/${random.below(200)}`,
    types: 'iisff',
    args: [
      random.below(1e6),
      -random.below(1000) - 1,
      `${random.pick(WORDS)}${random.below(8)}`,
      level(random),
      level(random),
    ],
  }),
  '64 floats': (random) => ({
    address: `/spectrum/${random.below(200)}`,
    types: 'f'.repeat(64),
    args: Array.from({ length: 64 }, () => level(random)),
  }),
  '388-byte blob': (random) => ({
    address: `/meters/${random.below(200)}`,
    types: 'b',
    args: [Uint8Array.from({ length: 388 }, () => random.below(256))],
  }),
  'bundle of 32': (random) => ({
    timetag: { seconds: 4_000_000_000 + random.below(1e6), fraction: random.below(4) * 2 ** 30 },
    packets: Array.from({ length: 32 }, () => fader(random)),
  }),
};

const realMakers = {
  'Ardour meter': ardourMeter,
  'VMC bone': bone,
  'scsynth /s_new': newSynth,
  'TUIO frame': tuioFrame,
};

export const WORKLOADS = Object.keys(makers);
export const REAL_WORKLOADS = Object.keys(realMakers);
/** By name: the bank, and how many levels a packet has. */
export const METERS = {
  '100 int16 meters to dB': { model: 'xair', bank: 4, count: 100 },
  '96 float meters to dB': { model: 'x32', bank: 1, count: 96 },
  '40 int16 meters to dB': { model: 'xair', bank: 1, count: 40 },
  '70 float meters to dB': { model: 'x32', bank: 0, count: 70 },
};
export const FLOOD = '100,000 addresses';
export const EVERY_WORKLOAD = [...WORKLOADS, ...REAL_WORKLOADS, ...Object.keys(METERS), FLOOD];

export function packetsOf(workload) {
  const random = seeded(2026);
  if (workload !== FLOOD)
    return Array.from({ length: PACKETS }, () => (makers[workload] ?? realMakers[workload])(random));
  return Array.from({ length: 100_000 }, (_, index) => ({
    address: `/track/${index}/${random.pick(CONTROLS)}`,
    types: 'f',
    args: [level(random)],
  }));
}

export function meterPackets(workload) {
  const random = seeded(2026);
  const encoder = new MeterEncoder({ model: METERS[workload].model, bank: METERS[workload].bank });
  const levels = () => Array.from({ length: METERS[workload].count }, () => -random() * 128);
  return Array.from({ length: PACKETS }, () => encoder.encode(levels()));
}
