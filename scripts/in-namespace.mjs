// Runs Node with the given arguments in a loopback-only network namespace.
import { spawnSync } from 'node:child_process';
import { inNamespace } from '../test/support/namespace.mjs';

const [command, args, options] = inNamespace(process.argv.slice(2));
const { status, error } = spawnSync(command, args, { ...options, stdio: 'inherit' });
if (error) throw error;
process.exitCode = status ?? 1;
