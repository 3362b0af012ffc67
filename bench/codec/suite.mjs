// The codec races. This file runs in Node and in a browser.
import { encode } from 'oscine';
import { loopOver, race } from '../measure.mjs';
import { floor } from './floor.mjs';
import { METERS, meterPackets, packetsOf, REAL_WORKLOADS, WORKLOADS } from './workloads.mjs';

const CHECKED_PACKETS = 400;
const TOLERANCE_DB = 0.002;

const bytesOf = (view) => [...new Uint8Array(view.buffer, view.byteOffset, view.byteLength)];
const plainLists = (lists) =>
  lists.map((list) => list.map((item) => (ArrayBuffer.isView(item) ? bytesOf(item) : item)));

function checkAgreement(what, results) {
  const [[, expected], ...others] = Object.entries(results);
  for (const [name, result] of others) {
    if (JSON.stringify(result) !== JSON.stringify(expected))
      throw new Error(`${name} disagrees with oscine on ${what}`);
  }
}

function mapValues(object, change) {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));
}

/** `received` makes the kind of array that a socket delivers here. Every contestant keeps one loop for each job. */
export function createSuite(contestants, received) {
  const levels = new Float32Array(128);
  const loops = mapValues(contestants, (codec) => ({
    decode: loopOver(codec.decode),
    encode: loopOver(codec.encode),
    encodeInto: codec.encodeInto && loopOver(codec.encodeInto),
  }));

  const floorLoop = loopOver(floor);

  function decodeRace(workload) {
    const inputs = packetsOf(workload).map((packet) => received(encode(packet)));
    const sample = inputs.slice(0, CHECKED_PACKETS);
    const results = mapValues(contestants, (codec) =>
      sample.map((bytes) => plainLists(codec.flatten(codec.decode(bytes)))),
    );
    checkAgreement(`decoding ${workload}`, results);
    const entrants = mapValues(loops, ({ decode }, name) => ({
      loop: decode,
      inputs: inputs.slice(0, contestants[name].mostInputs),
    }));
    return { ...entrants, floor: { loop: floorLoop, inputs } };
  }

  function encodeRace(workload) {
    const packets = packetsOf(workload);
    const entrants = {};
    const results = {};
    for (const [name, codec] of Object.entries(contestants)) {
      const inputs = packets.map(codec.input);
      entrants[name] = { loop: loops[name].encode, inputs: inputs.slice(0, codec.mostInputs) };
      const sample = inputs.slice(0, CHECKED_PACKETS);
      results[name] = sample.map((input) => bytesOf(codec.encode(input)));
      if (!codec.encodeInto) continue;
      entrants[`${name} into`] = { loop: loops[name].encodeInto, inputs };
      results[`${name} into`] = sample.map((input) => bytesOf(codec.written(codec.encodeInto(input))));
    }
    checkAgreement(`encoding ${workload}`, results);
    return entrants;
  }

  function meterRace(workload) {
    const inputs = meterPackets(workload).map(received);
    const { model } = METERS[workload];
    const read = (codec) => inputs.flatMap((bytes) => [...levels.fill(0).subarray(0, codec[model](bytes, levels))]);
    const expected = read(contestants.oscine);
    const isNear = (level, index) => Math.abs(level - expected[index]) < TOLERANCE_DB;
    checkAgreement(
      workload,
      mapValues(contestants, (codec) => read(codec).map(isNear)),
    );
    return mapValues(contestants, (codec) => ({ loop: loopOver(codec[model], levels), inputs }));
  }

  function prepare(workload) {
    if (METERS[workload]) return { decode: meterRace(workload) };
    return { decode: decodeRace(workload), encode: encodeRace(workload) };
  }

  /** Nanoseconds a packet, by workload, job and contestant. All the workloads warm up before any is timed. */
  return function run(workloads) {
    const races = Object.fromEntries(workloads.map((workload) => [workload, prepare(workload)]));
    for (let pass = 0; pass < 5; pass++) {
      for (const workload of workloads.filter((name) => [...WORKLOADS, ...REAL_WORKLOADS].includes(name))) {
        for (const { loop, inputs } of Object.values(races[workload]).flatMap(Object.values))
          loop(inputs.slice(0, 100), 1);
      }
    }
    return mapValues(races, (jobs) => mapValues(jobs, race));
  };
}
