// Declares the module's functions for TypeScript, from their AssemblyScript, so that the two cannot drift apart.
// The compiler's own bindings would add an allocator to the module.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import ts from 'typescript';

const parse = (path) => ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest, true);
const enums = readFileSync('src/wasm/constants.ts', 'utf8').match(/\b[A-Z][a-z]\w+(?=,| })/g);

/** Every other type crosses the boundary as a number. A class is the address of its fields. */
function typeOf({ type }) {
  const name = type.getText();
  return name === 'bool' ? '0 | 1' : name === 'void' || enums.includes(name) ? name : 'number';
}

const signatures = parse('assembly/index.ts').statements.flatMap(({ moduleSpecifier, exportClause }) => {
  const names = exportClause?.elements.map(({ name }) => name.text);
  const isExported = (node) => (names ? names.includes(node.name.text) : node.getText().startsWith('export'));
  return parse(`assembly/${moduleSpecifier.text}.ts`)
    .statements.filter((node) => ts.isFunctionDeclaration(node) && isExported(node))
    .map((node) => {
      const parameters = node.parameters.map((parameter) => `${parameter.name.text}: ${typeOf(parameter)}`);
      const comment = node.jsDoc ? `${node.jsDoc.at(-1).getText()}\n` : '';
      return `${comment}${node.name.text}(${parameters.join(', ')}): ${typeOf(node)};\n`;
    });
});

mkdirSync('build/src/wasm', { recursive: true });
writeFileSync(
  'build/src/wasm/exports.d.ts',
  `import type { ${enums.join(', ')} } from '../../../src/wasm/constants.js';\nexport interface Exports {\n${signatures.join('')}}\n`,
);
