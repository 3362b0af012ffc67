// Writes the compiled core as a JavaScript module, and beside the bundles as a file.
//
// One character a byte compresses far better than base64 and needs no atob. The shift moves the
// commonest bytes, which are small, into printable ASCII.
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';

const SHIFT = 35;

const characters = Array.from(readFileSync('build/oscine.wasm'), (byte) => String.fromCharCode((byte + SHIFT) & 255));
const source = `export const binary = ${JSON.stringify(characters.join(''))};\nexport const shift = ${SHIFT};\n`;
writeFileSync('build/src/wasm/binary.js', source);
mkdirSync('dist', { recursive: true });
copyFileSync('build/oscine.wasm', 'dist/oscine.wasm');
