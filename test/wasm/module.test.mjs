import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { createContext, runInContext } from 'node:vm';
import { rollup } from 'rollup';
import { expect, test } from 'vitest';
import { EXERCISED, exercise } from '../support/exercise.mjs';
import { root, runModule } from '../support/process.mjs';

const { output } = await (await rollup({ input: join(root, 'dist/index.js') })).generate({
  format: 'iife',
  name: 'oscine',
});

function bareContext(wasm, setUp = '') {
  const context = createContext({}, { codeGeneration: { strings: false, wasm } });
  runInContext(`delete globalThis.console; ${setUp}; ${output[0].code}`, context);
  return Object.assign((source) => runInContext(source, context), { context });
}

const failureIn = (run) =>
  run('try { oscine.decode(new Uint8Array(4)) } catch (error) { [error.code, error.message].join(" ") }');

test('the core runs where only ECMAScript and WebAssembly exist', () => {
  const run = bareContext(true);
  expect(run('[typeof TextDecoder, typeof atob, typeof setTimeout].join()')).toBe('undefined,undefined,undefined');
  expect(run(`(${exercise})(oscine)`)).toBe(EXERCISED);
});

test('where compiling is forbidden it says so, and takes a module compiled elsewhere', () => {
  const run = bareContext(false);
  expect(failureIn(run)).toMatch(/^UNSUPPORTED .*'wasm-unsafe-eval'/);
  run.context.compiled = new WebAssembly.Module(readFileSync(join(root, 'dist/oscine.wasm')));
  expect(run(`oscine.useWasmModule(compiled); (${exercise})(oscine)`)).toBe(EXERCISED);
});

test('names a host that has no WebAssembly, or rejects SIMD', () => {
  expect(failureIn(bareContext(true, 'delete globalThis.WebAssembly'))).toMatch(/^UNSUPPORTED .*no WebAssembly$/);
  const old =
    'WebAssembly.validate = () => false; WebAssembly.Module = function () { throw new WebAssembly.CompileError() }';
  expect(failureIn(bareContext(true, old))).toMatch(/^UNSUPPORTED .*SIMD/);
});

test('tells an old Chrome, and a limit on memories, from a policy', () => {
  const oldChrome = `WebAssembly.Module = function () { throw new RangeError('WebAssembly.Compile is disallowed on the main thread') }`;
  expect(failureIn(bareContext(true, oldChrome))).toMatch(/^UNSUPPORTED .*Chrome 115/);
  expect(failureIn(bareContext(true, "WebAssembly.Memory = function () { throw 'out of memory' }"))).toMatch(
    /^NO_ROOM /,
  );
});

test('require works, and importing does no work', () => {
  const source = `
    import { createRequire } from 'node:module';
    const { Module } = WebAssembly;
    WebAssembly.Module = undefined;
    const oscine = createRequire(process.cwd() + '/')('oscine');
    WebAssembly.Module = Module;
    console.log((${exercise})(oscine));`;
  expect(runModule(source)).toBe(EXERCISED);
});

test('a host with no room for another memory is told the remedies', () => {
  const run = bareContext(true, 'WebAssembly.Memory = function () { throw new RangeError(); }');
  expect(failureIn(run)).toMatch(/^NO_ROOM .*fewer spaces.*long-lived Writers.*--disable-wasm-trap-handler/);
});

test("the tests load the very modules that Node's users get", async () => {
  const { encode } = await import('oscine');
  expect(encode).toBe(createRequire(import.meta.url)('oscine').encode);
});
