import { join } from 'node:path';
import ts from 'typescript';
import { root } from './process.mjs';

/** What the compiler says of a module, which may import the built package. */
export function typeErrorsIn(source) {
  const file = join(root, 'test/types/module.ts');
  const options = { strict: true, module: ts.ModuleKind.NodeNext, types: [], lib: ['lib.es2022.d.ts'] };
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => (name === file ? source : ts.sys.readFile(name));
  const program = ts.createProgram([file], options, host);
  const module = program.getSourceFile(file);
  return [...program.getSyntacticDiagnostics(module), ...program.getSemanticDiagnostics(module)].map(
    ({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'),
  );
}
