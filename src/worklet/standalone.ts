// One file for `audioWorklet.addModule`. Processors added after it find everything on `globalThis.oscine`.
import * as core from '../index.js';
import * as worklet from './index.js';

export * from '../index.js';
export * from './index.js';

Object.assign(globalThis, { oscine: { ...core, ...worklet } });
