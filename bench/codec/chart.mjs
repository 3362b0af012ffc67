// The chart in docs/performance.md: one row a job, on a logarithmic axis.
import { labelOf } from './report.mjs';

const SERIES = [
  ['oscine', 'Oscine', '#0b7fc7'],
  ['plain', 'tuned plain JS', '#e08a00'],
  ['peer', 'fastest npm peer', '#7b8591'],
];
const [LEFT, PLOT, TOP, ROW] = [210, 560, 44, 26];
const DECADES = [10, 100, 1000, 10_000, 100_000];

const xOf = (ns) => (LEFT + (Math.log10(ns / DECADES[0]) / (DECADES.length - 1)) * PLOT).toFixed(1);
const text = (x, y, anchor, words) => `<text x="${x}" y="${y}" text-anchor="${anchor}">${words}</text>`;

export function chartOf(rows) {
  const bottom = TOP + rows.length * ROW;
  const parts = [
    ...SERIES.map(([, name, colour], index) => {
      const x = LEFT + index * 150;
      return `<rect x="${x}" y="14" width="12" height="12" fill="${colour}"/>${text(x + 18, 24, 'start', name)}`;
    }),
    ...DECADES.map(
      (ns) =>
        `<path d="M${xOf(ns)} ${TOP - 4}V${bottom}" stroke="#dde1e6"/>${text(xOf(ns), bottom + 16, 'middle', ns.toLocaleString('en-US'))}`,
    ),
    text(LEFT + PLOT / 2, bottom + 36, 'middle', 'nanoseconds a packet, logarithmic; shorter is better'),
    ...rows.flatMap((row, index) => [
      text(LEFT - 10, TOP + index * ROW + 13, 'end', labelOf(row)),
      ...SERIES.map(
        ([key, , colour], bar) =>
          `<path d="M${LEFT} ${TOP + index * ROW + bar * 6.5 + 3}H${xOf(row[key])}" stroke="${colour}" stroke-width="6"/>`,
      ),
    ]),
  ];
  const size = `width="${LEFT + PLOT + 40}" height="${bottom + 48}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12" fill="#222">\n<rect ${size} fill="#fff"/>\n${parts.join('\n')}\n</svg>\n`;
}
