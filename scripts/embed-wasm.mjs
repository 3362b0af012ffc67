// Writes the compiled core as a JavaScript module, and beside the bundles as a file.
//
// It is ASCII, so that it survives a page with no charset. Each of the commonest bytes, which are small
// or just under 256, is one character, and the rest are two. That compresses far better than base64.
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';

const [FIRST, DIGITS, SINGLES, SHIFT] = [35, 92, 90, 4];

function spell(byte) {
  const value = (byte + SHIFT) & 255;
  const digits =
    value < SINGLES ? [value] : [SINGLES + Math.floor((value - SINGLES) / DIGITS), (value - SINGLES) % DIGITS];
  return String.fromCharCode(...digits.map((digit) => FIRST + digit));
}

const binary = Array.from(readFileSync('build/oscine.wasm'), spell).join('');
const constants = Object.entries({ binary, FIRST, DIGITS, SINGLES, SHIFT });
writeFileSync(
  'build/src/wasm/binary.js',
  constants.map(([name, value]) => `export const ${name} = ${JSON.stringify(value)};\n`).join(''),
);
mkdirSync('dist', { recursive: true });
copyFileSync('build/oscine.wasm', 'dist/oscine.wasm');
