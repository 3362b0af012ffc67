// Times the workloads named on the command line in this one process, and prints JSON.
import * as nodeOsc from 'node-osc';
import osc from 'osc';
import oscJs from 'osc-js';
import * as oscMin from 'osc-min';
import { encode } from 'oscine';
import * as oscFast from 'supersonic-scsynth/osc-fast';
import { timeNative } from '../native/native.mjs';
import { ours, peers } from './contestants.mjs';
import { createSuite } from './suite.mjs';
import { packetsOf, WORKLOADS } from './workloads.mjs';

const libraries = { 'osc-fast': oscFast, 'node-osc': nodeOsc, 'osc-min': oscMin, osc, 'osc-js': oscJs };
const contestants = ours();
for (const [name, library] of Object.entries(libraries)) contestants[name] = peers[name](library);

// A Buffer that owns its memory, as node:dgram delivers.
const received = (bytes) => Buffer.allocUnsafeSlow(bytes.length).fill(bytes);
const results = createSuite(contestants, received)(process.argv.slice(2));
for (const workload of WORKLOADS.filter((name) => results[name])) {
  const packets = packetsOf(workload).map((packet) => encode(packet));
  results[workload].decode.liblo = timeNative('liblo', 'decode', packets);
  results[workload].decode.oscpack = timeNative('oscpack', 'decode', packets);
  results[workload].encode['oscpack into'] = timeNative('oscpack', 'encode', packets);
}
console.log(JSON.stringify(results));
