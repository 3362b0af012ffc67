/** The compiled core, one character a byte. `scripts/embed-wasm.mjs` writes this module. */
export declare const binary: string;
/** Added to each byte, modulo 256, to give its character. */
export declare const shift: number;
