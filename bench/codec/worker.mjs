// Times the workloads named on the command line in this one process, and prints JSON.
import * as nodeOsc from 'node-osc';
import osc from 'osc';
import oscJs from 'osc-js';
import * as oscMin from 'osc-min';
import { ours, peers } from './contestants.mjs';
import { createSuite } from './suite.mjs';

const libraries = { 'node-osc': nodeOsc, 'osc-min': oscMin, osc, 'osc-js': oscJs };
const contestants = ours();
if (!process.env.BENCH_NO_PEERS)
  for (const [name, library] of Object.entries(libraries)) contestants[name] = peers[name](library);

// A Buffer that owns its memory, as node:dgram delivers.
const received = (bytes) => Buffer.allocUnsafeSlow(bytes.length).fill(bytes);
console.log(JSON.stringify(createSuite(contestants, received)(process.argv.slice(2))));
