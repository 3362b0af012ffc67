// A line for each number of a row, each on its own scale.
const COLOURS = ['#4cc9f0', '#f5b74a', '#7cf0a8', '#ff8fa3', '#c8a2ff', '#e6ebf0'];
const MARGIN = 3;

export const HISTORY = 80;

export function drawLines(canvas: HTMLCanvasElement, samples: readonly (number | null)[][]): void {
  const { width, height } = canvas;
  const pen = canvas.getContext('2d') as CanvasRenderingContext2D;
  const count = samples.at(-1)?.length ?? 0;
  pen.clearRect(0, 0, width, height);
  for (let line = 0; line < count; line++) {
    const values = samples.flatMap((sample) => sample[line] ?? []);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    Object.assign(pen, { strokeStyle: COLOURS[line % COLOURS.length], lineWidth: 2.5, lineJoin: 'round' }).beginPath();
    for (const [step, value] of values.entries()) {
      // Numbers that stand still are spread out, so that none hides another.
      const share = high > low ? (value - low) / (high - low) : (count - line) / (count + 1);
      const y = MARGIN + (1 - share) * (height - 2 * MARGIN);
      const span = width / Math.max(values.length, 8);
      pen.lineTo(width - (values.length - step) * span, y);
      pen.lineTo(width - (values.length - step - 1) * span, y);
    }
    pen.stroke();
  }
}
