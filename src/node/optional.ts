// Not `import { createRequire }`, which webpack follows and then warns of.
import Module from 'node:module';
import { OscError } from '../error.js';

/** The places to look for a package from. In a bundle, this module's URL may be missing or the build machine's. */
function startingPoints(): string[] {
  const bundle = typeof __filename === 'string' ? __filename : undefined;
  return [import.meta.url, bundle, process.argv[1]].filter((path) => path !== undefined);
}

function isInstalled(name: string): boolean {
  return startingPoints().some((from) => {
    try {
      return Boolean(Module.createRequire(from).resolve(name));
    } catch {
      return false;
    }
  });
}

function remedyFor(name: string): string {
  if (name === 'unix-dgram' && process.platform === 'win32') return ', which does not run on Windows; use UDP or TCP';
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(' ');
  if (process.permission && !flags.includes('--allow-addons'))
    return ", which Node's permissions block; add --allow-addons, and let it read node_modules";
  if (isInstalled(name))
    return `, which is installed but did not load. If its build script was blocked, as npm 12 does, run \`npm install-scripts approve ${name} && npm rebuild ${name}\`. Otherwise remove it, and then: npm install ${name}`;
  return ` (a bundle, in a node_modules folder beside it): npm install ${name}`;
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
  throw new OscError('MISSING_DEPENDENCY', `${purpose} needs the ${name} package${remedyFor(name)}`, {
    cause: failures[0],
  });
}
