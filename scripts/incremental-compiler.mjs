// Compiles as `tsc` does, but only the files that have changed since the last call.
import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import ts from 'typescript';

const readProject = () =>
  ts.getParsedCommandLineOfConfigFile('tsconfig.json', { declaration: false, stripInternal: false }, ts.sys);

export const versionOf = (path) => String(statSync(path, { throwIfNoEntry: false })?.mtimeMs);

function writeOutput(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** Returns the function that compiles. It prints the type errors of the changed files, and writes them all the same. */
export function createCompiler() {
  let project = readProject();
  const written = new Map();
  const service = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => ts.sys.useCaseSensitiveFileNames,
    getCompilationSettings: () => project.options,
    getScriptFileNames: () => project.fileNames,
    getScriptVersion: versionOf,
    getScriptSnapshot: (path) =>
      ts.sys.fileExists(path) ? ts.ScriptSnapshot.fromString(ts.sys.readFile(path)) : undefined,
    getDefaultLibFileName: ts.getDefaultLibFilePath,
  });
  return function compile() {
    project = readProject();
    const isFirst = written.size === 0;
    const program = service.getProgram();
    const sources = program.getSourceFiles().filter((source) => !source.isDeclarationFile);
    const changed = sources.filter(({ fileName, version }) => written.get(fileName) !== version);
    // The values of a const enum are copied into every file that uses them.
    const changesOthers = changed.some(({ text }) => text.includes('export const enum'));
    for (const source of changesOthers ? sources : changed) {
      program.emit(source, writeOutput);
      written.set(source.fileName, source.version);
    }
    const errors = isFirst ? [] : changed.flatMap((source) => ts.getPreEmitDiagnostics(program, source));
    process.stderr.write(ts.formatDiagnostics(errors, ts.createCompilerHost(project.options)));
  };
}
