// The codec benchmark in a page. `node-osc` needs Node's Buffer, so it does not load here.
import * as oscMin from 'osc-min';
import * as oscFast from 'supersonic-scsynth/osc-fast';
import { ours, peers } from '../codec/contestants.mjs';
import { createSuite } from '../codec/suite.mjs';
import { EVERY_WORKLOAD } from '../codec/workloads.mjs';

const libraries = { 'osc-fast': oscFast, 'osc-min': oscMin, osc: globalThis.osc, 'osc-js': globalThis.OSC };
const contestants = ours();
for (const [name, library] of Object.entries(libraries)) contestants[name] = peers[name](library);

// A view of an ArrayBuffer of its own, as a WebSocket delivers.
export const results = createSuite(contestants, (bytes) => new Uint8Array(bytes.buffer))(EVERY_WORKLOAD);
