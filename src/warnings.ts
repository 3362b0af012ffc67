// Mistakes that released programs may hold, and so only warn.
import { show } from './text.js';
import { WarningLimit } from './warning-limit.js';

const limit = /* @__PURE__ */ new WarningLimit(64);

/** Prints a warning. The caller limits how many there are. */
export function printWarning(text: string): void {
  // A bare engine has no console.
  globalThis.console?.warn(`oscine: ${text}`);
}

/** Warns once for each `kind`. */
export function warnOnce(text: string, kind = text): void {
  if (limit.admit(kind)) printWarning(text);
}

export function warnOfProperty(given: string, meant: string, result: string): void {
  warnOnce(`\`${given}\` is ignored, so ${result}: write \`${meant}\``);
}

function warnOfOption(name: string, known: readonly string[], owner: string): void {
  const lower = name.toLowerCase();
  const near = known.find((other) => other.toLowerCase().includes(lower) || lower.includes(other.toLowerCase()));
  const remedy = near ? `did you mean ${near}?` : `it takes ${known.join(', ')}`;
  warnOnce(`${owner} has no option ${show(name)}, which is ignored; ${remedy}`);
}

export function checkOptionNames(options: object | undefined, known: readonly string[], owner: string): void {
  if (typeof options !== 'object') return;
  for (const name in options) if (!known.includes(name)) warnOfOption(name, known, owner);
}
