import { readFileSync, writeFileSync } from 'node:fs';

const PAGE = new URL('../docs/performance.md', import.meta.url);

export const writesDocs = process.argv.includes('--write');

export const print = (text) => console.log(`\n${text}`);

/** Prints a table. With `--write`, it also replaces the one of that name in docs/performance.md. */
export function publish(name, text) {
  print(text);
  if (!writesDocs) return;
  const section = new RegExp(`(<!-- ${name} -->\n)[^]*?(<!-- end -->)`);
  const page = readFileSync(PAGE, 'utf8');
  if (!section.test(page)) throw new Error(`docs/performance.md has no <!-- ${name} --> section`);
  writeFileSync(
    PAGE,
    page.replace(section, (_all, open, close) => `${open}${text}\n${close}`),
  );
}

/** Runs the parts that the command line names, or else all. */
export async function runParts(parts) {
  const named = Object.keys(parts).filter((name) => process.argv.includes(name));
  for (const name of named.length > 0 ? named : Object.keys(parts)) await parts[name]();
}
