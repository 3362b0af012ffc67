const FALL_DB_PER_MS = 0.04;
const HOLD_MS = 1500;
const SILENCE = -128;
const AXIS = 30;
const GROUP_COLOURS = {
  Ch: '#4cc9f0',
  Aux: '#9b8cff',
  FX: '#f072c4',
  Bus: '#f5b74a',
  Matrix: '#5fd6a0',
  Main: '#ff6b5e',
};
/** Decibels and their heights: more room near the top, as on a console. */
const SCALE = [
  [-60, 0],
  [-48, 0.12],
  [-36, 0.26],
  [-24, 0.45],
  [-18, 0.57],
  [-12, 0.7],
  [-6, 0.85],
  [0, 1],
];

/** Instant rise, steady fall and peak hold, between frames that come every 50 ms. */
export class Ballistics {
  names = [];
  meters = [];
  #drawnAt = 0;

  take = (levels, names) => {
    if (names !== this.names) this.meters = names.map(() => ({ level: SILENCE, peak: SILENCE, peakAt: 0 }));
    this.names = names;
    for (const [index, meter] of this.meters.entries()) meter.level = Math.max(meter.level, levels[index]);
  };

  advance(now) {
    const fall = (now - this.#drawnAt) * FALL_DB_PER_MS;
    this.#drawnAt = now;
    for (const meter of this.meters) {
      if (meter.level >= meter.peak) Object.assign(meter, { peak: meter.level, peakAt: now });
      else if (now - meter.peakAt > HOLD_MS) meter.peak -= fall;
      meter.level = Math.max(SILENCE, meter.level - fall);
    }
    return this;
  }
}

function begin(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext('2d');
  pen.scale(devicePixelRatio, devicePixelRatio);
  return {
    pen: Object.assign(pen, { font: '10px Inter, system-ui, sans-serif', textBaseline: 'middle' }),
    width,
    height,
  };
}

function fill(pen, fillStyle, ...rectangle) {
  Object.assign(pen, { fillStyle }).fillRect(...rectangle);
}

function label(pen, text, x, y, textAlign = 'center', fillStyle = '#8793a1') {
  Object.assign(pen, { textAlign, fillStyle }).fillText(text, x, y);
}

function drawScale(pen, marks, yOf, width) {
  for (const decibels of marks) {
    fill(pen, '#222a33', AXIS, Math.round(yOf(decibels)), width - AXIS, 1);
    label(pen, decibels, AXIS - 8, yOf(decibels), 'right');
  }
}

function heightOf(decibels) {
  const above = SCALE.findIndex(([mark]) => mark >= decibels);
  if (above <= 0) return above < 0 ? 1 : 0;
  const [[low, from], [high, to]] = SCALE.slice(above - 1);
  return from + ((decibels - low) / (high - low)) * (to - from);
}

const zoneColour = (decibels) => (decibels > -6 ? '#ff5a4d' : decibels > -18 ? '#f7cf4a' : '#35d07f');

export function drawMeters(canvas, { names, meters }) {
  const { pen, width, height } = begin(canvas);
  const [top, bottom] = [14, height - 42];
  const yOf = (decibels) => bottom - heightOf(decibels) * (bottom - top);
  const groups = names.map((name) => name.replace(/ [\dLR ]+$/, ''));
  const pitch = (width - AXIS) / (names.length + new Set(groups).size * 0.6 - 0.6);
  const bar = Math.max(1, Math.round(pitch * 0.68));
  drawScale(
    pen,
    SCALE.map(([mark]) => mark),
    yOf,
    width,
  );
  let left = AXIS;
  for (const [index, { level, peak }] of meters.entries()) {
    const group = groups[index];
    const colour = GROUP_COLOURS[group.split(' ')[0]] ?? '#aab6c3';
    const isFirst = group !== groups[index - 1];
    if (isFirst && index > 0) left += pitch * 0.6;
    const x = Math.round(left + (pitch - bar) / 2);
    fill(pen, '#0a0d11', x, top, bar, bottom - top);
    for (const ceiling of [0, -6, -18]) {
      const y = yOf(Math.min(level, ceiling));
      fill(pen, zoneColour(ceiling), x, y, bar, bottom - y);
    }
    for (let y = bottom - 4; y > top; y -= 4) fill(pen, '#13181e', x, y, bar, 1);
    if (peak > -60) fill(pen, '#f4f7fa', x, Math.round(yOf(peak)), bar, 2);
    fill(pen, peak > -0.5 ? '#ff3b30' : '#2a1c1c', x, top - 10, bar, 5);
    if (pitch > 13) label(pen, names[index].slice(group.length).replaceAll(' ', ''), x + bar / 2, bottom + 11);
    fill(pen, colour, left, bottom + 21, pitch + 0.5, 2);
    if (isFirst) label(pen, group.toUpperCase(), left, bottom + 34, 'left', colour);
    left += pitch;
  }
}

export function drawSpectrum(canvas, { meters }) {
  const { pen, width, height } = begin(canvas);
  const [top, bottom] = [6, height - 20];
  const yOf = (decibels) => top + Math.min(Math.max(decibels / -90, 0), 1) * (bottom - top);
  const pitch = (width - AXIS) / 100;
  drawScale(pen, [0, -15, -30, -45, -60, -75, -90], yOf, width);
  for (const hertz of [31, 63, 125, 250, 500, 1000, 2000, 4000, 8000, 16_000]) {
    // Ten bands an octave, from 20 Hz.
    const x = Math.round(AXIS + (Math.log2(hertz / 20) * 10 + 0.5) * pitch);
    fill(pen, '#222a33', x, top, 1, bottom - top);
    label(pen, hertz < 1000 ? hertz : `${hertz / 1000}k`, x, bottom + 12);
  }
  const shade = pen.createLinearGradient(0, top, 0, bottom);
  for (const [stop, colour] of [
    [0.1, '#d8f6ff'],
    [0.4, '#4cc9f0'],
    [1, '#173a66'],
  ])
    shade.addColorStop(stop, colour);
  for (const [index, { level, peak }] of meters.entries()) {
    const x = AXIS + index * pitch;
    fill(pen, shade, x, yOf(level), pitch * 0.78, bottom - yOf(level));
    if (peak > -90) fill(pen, '#f5b74a', x, Math.round(yOf(peak)), pitch * 0.78, 1.5);
  }
}
