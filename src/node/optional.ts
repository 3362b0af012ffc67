import { createRequire } from 'node:module';
import { OscError } from '../error.js';

/** Loads an optional peer dependency. */
export function requireOptional<Module>(name: string, purpose: string): Module {
  try {
    return createRequire(import.meta.url)(name) as Module;
  } catch (cause) {
    throw new OscError('MISSING_DEPENDENCY', `${purpose} needs the ${name} package: npm install ${name}`, { cause });
  }
}
