// What a monitor shows of one address: its value, its rate and a sparkline.
import { flatTags } from '../../codec/nest.js';
import { escapeControls, quote } from '../../text.js';
import { type Address, HISTORY } from './address.js';
import { make, setText } from './dom.js';

const [WIDTH, HEIGHT] = [320, 48];
const LONGEST_VALUE = 400;

function drawSparkline(canvas: HTMLCanvasElement, history: Float32Array, newest: number): void {
  const pen = canvas.getContext('2d') as CanvasRenderingContext2D;
  const known = history.filter(Number.isFinite);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  pen.clearRect(0, 0, WIDTH, HEIGHT);
  Object.assign(pen, { strokeStyle: '#4cc9f0', lineWidth: 3, lineJoin: 'round' }).beginPath();
  for (let step = 0; step < HISTORY; step++) {
    const value = history[(newest + 1 + step) % HISTORY];
    const share = high > low ? (value - low) / (high - low) : 0.5;
    if (Number.isFinite(value)) pen.lineTo((step * WIDTH) / (HISTORY - 1), 3 + (1 - share) * (HEIGHT - 6));
  }
  pen.stroke();
}

export function readoutFor(address: Address): [HTMLElement[], (newest: number) => void] {
  const tags = flatTags(address.node.TYPE ?? '');
  const value = make('span', { className: 'value' });
  const rate = make('span', { className: 'rate' });
  const canvas = make('canvas', { width: WIDTH, height: HEIGHT, ariaHidden: 'true' });
  const word = (one: unknown, index: number): string =>
    'sSc'.includes(tags[index])
      ? quote(String(one).slice(0, LONGEST_VALUE))
      : escapeControls(String(one ?? tags[index]));
  const draw = (newest: number): void => {
    const text = (address.values ?? []).slice(0, 64).map(word).join(' ').slice(0, LONGEST_VALUE);
    setText(value, text);
    value.title = text;
    setText(rate, `${Math.round(address.rate).toLocaleString()}/s`);
    drawSparkline(canvas, address.history, newest);
  };
  return [[value, rate, canvas], draw];
}
