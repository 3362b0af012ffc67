/** The compiled core as ASCII. `scripts/embed-wasm.mjs` writes this module, and says how. */
export declare const binary: string;
/** The code of the character for 0, and how many characters are in use. */
export declare const FIRST: number;
export declare const DIGITS: number;
/** How many values are spelt with one character. */
export declare const SINGLES: number;
/** Added to each byte, modulo 256, to give its value. */
export declare const SHIFT: number;
