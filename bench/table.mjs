export function figure(value) {
  if (value === undefined) return '';
  return value >= 100 ? Math.round(value).toLocaleString('en-US') : value.toFixed(value >= 10 ? 0 : 1);
}

export function ratio(value) {
  return Number.isFinite(value) ? `${value.toFixed(value >= 10 ? 0 : value >= 3 ? 1 : 2)}x` : '';
}

/** A Markdown table that also lines up in a terminal. */
export function table(rows) {
  const widths = rows[0].map((_, column) => Math.max(3, ...rows.map((row) => String(row[column] ?? '').length)));
  const pad = (cell, column) => String(cell ?? '')[column === 0 ? 'padEnd' : 'padStart'](widths[column]);
  const line = (row) => `| ${widths.map((_, column) => pad(row[column], column)).join(' | ')} |`;
  const rule = widths.map((width, column) => (column === 0 ? '-'.repeat(width) : `${'-'.repeat(width - 1)}:`));
  return [rows[0], rule, ...rows.slice(1)].map(line).join('\n');
}
