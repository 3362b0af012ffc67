import { type MeterOptions, meterFormat } from '../meters/meters.js';

/** The UDP port that each model listens on. */
export const MIXER_PORTS = {
  /** The UDP port of an X32 or an M32. */
  x32: 10023,
  /** The UDP port of the XR and MR series. */
  xair: 10024,
} as const;

type Bank = () => string[];

const numbered = (label: string, count: number): string[] =>
  Array.from({ length: count }, (_, index) => `${label} ${index + 1}`);
const sides = (label: string): string[] => [`${label} L`, `${label} R`];
const stereo = (label: string, count: number): string[] => numbered(label, count).flatMap(sides);
const suffixed = (names: string[], suffix: string): string[] => names.map((name) => `${name} ${suffix}`);

const x32Returns = (): string[] => [...numbered('Aux in', 8), ...stereo('FX', 4)];
const x32Inputs = (): string[] => [...numbered('Ch', 32), ...x32Returns()];
const x32Buses = (): string[] => [...numbered('Bus', 16), ...numbered('Matrix', 6)];
const x32Mains = (): string[] => [...sides('Main'), 'Mono'];

const X32: Record<number, Bank> = {
  0: () => [...x32Inputs(), ...x32Buses()],
  1: () => [
    ...numbered('Ch', 32),
    ...suffixed(numbered('Ch', 32), 'gate'),
    ...suffixed(numbered('Ch', 32), 'dynamics'),
  ],
  2: () => [...x32Buses(), ...x32Mains(), ...suffixed([...x32Buses(), 'Main', 'Mono'], 'dynamics')],
  3: () => [...numbered('Aux out', 6), ...x32Returns()],
  4: () => [
    ...numbered('In', 32),
    ...numbered('Aux in', 8),
    ...numbered('Out', 16),
    ...numbered('P16', 16),
    ...numbered('Aux out', 6),
    ...sides('AES'),
    ...sides('Monitor'),
  ],
  5: () => [...numbered('Strip', 16), ...numbered('Group', 8), ...x32Mains()],
  6: () => ['Pre-fader', 'Gate', 'Dynamics', 'Post-fader'],
  7: () => numbered('Bus send', 16),
  8: () => numbered('Matrix send', 6),
  9: () => numbered('FX', 8).flatMap((slot) => [...sides(`${slot} send`), ...sides(`${slot} return`)]),
  10: () => numbered('Effect', 32),
  11: () => [...sides('Monitor'), 'Talkback', 'Threshold', 'Oscillator'],
  12: () => [...sides('Recorder'), ...sides('Playback')],
  13: x32Inputs,
  14: () => numbered('Effect', 80),
  15: () => numbered('Band', 100),
  16: () => [...numbered('Gain', 88), ...numbered('Automix', 8)],
};

const XAIR: Record<number, Bank> = {
  0: () => [...sides('Pre'), 'Gate', 'Compressor', ...sides('Post'), 'Gate key', 'Compressor key'],
  1: () => [
    ...numbered('Ch', 16),
    ...sides('Aux'),
    ...stereo('FX', 4),
    ...numbered('Bus', 6),
    ...numbered('FX send', 4),
    ...sides('Main'),
    ...sides('Monitor'),
  ],
  2: () => [...numbered('Mic', 16), ...sides('Aux'), ...numbered('USB', 18)],
  4: () => numbered('Band', 100),
  6: () => [
    ...suffixed(numbered('Ch', 16), 'gate'),
    ...suffixed([...numbered('Ch', 16), ...numbered('Bus', 6), 'Main'], 'dynamics'),
  ],
  7: () => numbered('Automix', 16),
  8: () => numbered('DCA', 4),
  9: () => numbered('Recorder', 4),
};

/**
 * A name for each position of a bank, such as `Ch 1` or `Main L`. With `count`, there are that
 * many, and positions that are not documented are called `Meter N`.
 */
export function meterNames(options: Pick<MeterOptions, 'model' | 'bank'>, count?: number): string[] {
  meterFormat(options);
  const known = (options.model === 'x32' ? X32 : XAIR)[options.bank]?.() ?? [];
  return Array.from({ length: count ?? known.length }, (_, index) => known[index] ?? `Meter ${index + 1}`);
}
