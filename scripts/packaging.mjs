// The Rollup plugins that fit the package to other people's toolchains. docs/architecture.md gives the reasons.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { minify } from 'terser';

/** Leaves out the optional native helpers of `ws`, which bundlers warn of or replace with empty objects. */
export function plainWs() {
  return {
    name: 'plain-ws',
    transform: (code, id) =>
      /node_modules[\\/]ws[\\/]/.test(id) ? code.replace(/process\.env\.WS_NO_\w+/g, 'true') : undefined,
  };
}

/** Drops comments from the named chunks, which every program loads. Names and lines stay, for stack traces. */
export function withoutComments(names) {
  const options = {
    module: true,
    compress: false,
    mangle: false,
    format: { beautify: true, indent_level: 1, comments: false, preserve_annotations: true, ascii_only: true },
  };
  return {
    name: 'without-comments',
    renderChunk: async (code, { name }) => (names.includes(name) ? (await minify(code, options)).code : null),
  };
}

/** In ASCII, so that it survives a page with no charset. */
export function minified() {
  const options = { ecma: 2022, compress: { passes: 3 }, keep_classnames: /^OscError$/, format: { ascii_only: true } };
  return { name: 'minified', renderChunk: async (code) => (await minify(code, options)).code };
}

/** Writes the licences of the libraries that were built in. */
export function licences() {
  return {
    name: 'licences',
    generateBundle() {
      const folders = [...this.getModuleIds()].map((id) =>
        /^[^\0]*node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(id),
      );
      const notices = [...new Set(folders.flatMap((found) => found ?? []))].sort().map((folder) => {
        const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
        const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
        return `${name} ${version}\n\n${readFileSync(join(folder, file), 'utf8').trim()}\n`;
      });
      this.emitFile({ type: 'asset', fileName: 'THIRD-PARTY.txt', source: notices.join('\n\n') });
    },
  };
}

/** Gives each CommonJS entry an ES module's face, so that `import` and `require` share its classes and its types. */
export function commonJsFaces(entries) {
  return {
    name: 'commonjs-faces',
    // Rollup's own stand-in takes jsdom for a browser.
    resolveImportMeta: (property) => (property === 'url' ? '__filename' : undefined),
    generateBundle(_options, bundle) {
      for (const name of entries) {
        const exported = bundle[`cjs/${name}.cjs`].exports.includes('default') ? ['*', '{ default }'] : ['*'];
        const source = exported.map((names) => `export ${names} from './cjs/${name}.cjs';\n`).join('');
        this.emitFile({ type: 'asset', fileName: `${name}.d.ts`, source });
        this.emitFile({ type: 'asset', fileName: `${name}.from-cjs.js`, source });
      }
    },
  };
}

/** A bare `tsc` targets ES5, which has neither `#private` nor the library types that ours name. */
export function declarationsForAnyTarget() {
  return {
    name: 'declarations-for-any-target',
    generateBundle(_options, bundle) {
      for (const chunk of Object.values(bundle)) {
        const code = chunk.code.replace(/^declare (?:abstract )?class (\w+)[\s\S]*?^}$/gm, (body, name) =>
          body.replace('#private;', `private '#${name}';`),
        );
        chunk.code = `/// <reference lib="es2022" />\n${code}`;
      }
    },
  };
}
