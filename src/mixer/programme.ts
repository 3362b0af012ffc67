// Made-up levels that move like a band playing at 112 beats a minute.

const BEAT_SECONDS = 60 / 112;
const SILENCE = -128;

/** A fixed number in [0, 1) for each seed. */
function noise(seed: number): number {
  const wave = Math.sin(seed * 127.1 + 311.7) * 43_758.5453;
  return wave - Math.floor(wave);
}

function drift(seed: number, time: number): number {
  const step = Math.floor(time);
  const blend = (1 - Math.cos((time - step) * Math.PI)) / 2;
  return noise(seed + step * 7.3) * (1 - blend) + noise(seed + (step + 1) * 7.3) * blend;
}

/** A level that falls from 1 at a hit down to 0 just before the next. */
function pulse(seconds: number, beats: number, offset = 0): number {
  return 1 - ((seconds / BEAT_SECONDS / beats + offset) % 1);
}

function channel(index: number, seconds: number): number {
  const base = -10 - 16 * noise(index + 1);
  if (index % 4 === 0) return base + 6 - 30 * (1 - pulse(seconds, 1 + (index % 3), noise(index) < 0.5 ? 0 : 0.5));
  return base - 14 * drift(index, seconds * 0.9) + 5 * drift(index + 50, seconds * 7) + 3 * pulse(seconds, 1);
}

function band(index: number, seconds: number): number {
  const hump = (centre: number, width: number): number => Math.exp(-(((index - centre) / width) ** 2));
  const slope = -30 - 0.26 * index - 34 * hump(0, 7) - 26 * hump(100, 7);
  const note = 38 + Math.floor(noise(Math.floor(seconds / BEAT_SECONDS)) * 5) * 3;
  const drums = 18 * hump(16, 7) * pulse(seconds, 1) + 14 * hump(86, 8) * pulse(seconds, 0.5);
  const voice = 16 * hump(note, 1.6) + 12 * hump(note + 10, 1.4) + 9 * hump(note + 16, 1.2);
  return slope + drums + voice + 7 * drift(index, seconds * 5);
}

/** Fills `levels` with decibels, each suited to its name. */
export function playInto(levels: Float32Array, names: readonly string[], seconds: number): void {
  for (const [index, name] of names.entries()) {
    let level: number;
    if (name.startsWith('Band')) level = band(index, seconds);
    else if (/gate$|dynamics$|^(?:gain|automix|compressor$)/i.test(name)) level = -9 * drift(index, seconds * 2) ** 2;
    else if (/^(?:Main|Monitor)/.test(name)) level = -15 + 8 * pulse(seconds, 1) + 4 * drift(index, seconds * 5);
    else level = channel(index, seconds);
    levels[index] = Math.max(SILENCE, Math.min(level, 0));
  }
}
