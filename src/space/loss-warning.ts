// Warns that a learnt address did not hold a value as it came, since the program never chose that address's types.
import { show } from '../text.js';
import { WarningLimit } from '../warning-limit.js';
import { printWarning } from '../warnings.js';

export type Loss = 'refused' | 'rounded';

const MOST_NAMED = 20;
/** The sender picks the addresses, so these warnings must not use up the limit of the others. */
const limit = /* @__PURE__ */ new WarningLimit(MOST_NAMED);
let hasSaidLast = false;

/** Warns once for each address. `held` are its types, and `arrived` those of the message. */
export function warnOfLoss(address: string, held: string, loss: Loss, arrived: string): void {
  if (hasSaidLast) return;
  if (limit.admit(address)) {
    const what = `${show(address)} was learnt with types ${show(held)}, and ${loss} a message of types ${show(arrived)}`;
    printWarning(`${what}: define it with the types that you want, or take its messages in a handler`);
  } else if (limit.refused > 0) {
    hasSaidLast = true;
    printWarning(`over ${MOST_NAMED} learnt addresses have refused or rounded a value; no more are named`);
  }
}
