// Not `import { createRequire }`, which webpack follows and then warns of.
import Module from 'node:module';
import { OscError } from '../error.js';

/** Where to look from. In a bundle, this module's URL may be missing or the build machine's. */
function startingPoints(): string[] {
  const bundle = typeof __filename === 'string' ? __filename : undefined;
  return [import.meta.url, bundle, process.argv[1]].filter((path) => path !== undefined);
}

/** Loads an optional peer dependency. */
export function requireOptional<Loaded>(name: string, purpose: string): Loaded {
  const failures: unknown[] = [];
  for (const from of startingPoints()) {
    try {
      return Module.createRequire(from)(name) as Loaded;
    } catch (error) {
      failures.push(error);
    }
  }
  const why = `${purpose} needs the ${name} package (a bundle, in a node_modules folder beside it): npm install ${name}`;
  throw new OscError('MISSING_DEPENDENCY', why, { cause: failures[0] });
}
