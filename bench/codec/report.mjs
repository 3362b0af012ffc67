import { geometricMean } from '../measure.mjs';
import { figure, ratio, table } from '../table.mjs';
import { FLOOD, METERS, WORKLOADS } from './workloads.mjs';

const PEERS = ['node-osc', 'osc-min', 'osc', 'osc-js'];

/** One row for each job and workload: the times, and how many times faster Oscine is. */
export function rowsOf(results) {
  const row = (job, workload, times, suffix = '') => {
    const oscine = times[`oscine${suffix}`];
    const plain = times[`plain JS${suffix}`];
    const peer = Math.min(...PEERS.map((name) => times[name] ?? Infinity));
    return { job, workload, times, oscine, plain, peer, overPeer: peer / oscine, overPlain: plain / oscine };
  };
  return [
    ...WORKLOADS.map((workload) => row('decode', workload, results[workload].decode)),
    ...WORKLOADS.map((workload) => row('encodeInto', workload, results[workload].encode, ' into')),
    ...WORKLOADS.map((workload) => row('encode', workload, results[workload].encode)),
    row('meters', METERS, results[METERS].decode),
    row('flood', FLOOD, results[FLOOD].decode),
  ];
}

function meanOf(rows, job, field) {
  return geometricMean(rows.filter((row) => row.job === job).map((row) => row[field]));
}

export function labelOf({ job, workload }) {
  return job === 'meters' ? workload : `${job === 'flood' ? 'decode' : job}, ${workload}`;
}

export function timesTable(rows) {
  const others = [...PEERS, 'liblo', 'floor'].filter((name) => rows[0].times[name]);
  return table([
    ['ns a packet', 'Oscine', 'plain JS', ...others, 'fastest peer ÷ Oscine', 'plain JS ÷ Oscine'],
    ...rows.map((row) => [
      labelOf(row),
      ...[row.oscine, row.plain, ...others.map((name) => row.times[name])].map(figure),
      ratio(row.overPeer),
      ratio(row.overPlain),
    ]),
  ]);
}

/** `runs` holds the rows of each way of running, by its name. */
export function meansTable(runs) {
  const jobs = { decode: '`decode`', encodeInto: '`encodeInto`', encode: '`encode`', meters: 'meters', flood: FLOOD };
  return table([
    ['Times as fast as', ...Object.keys(runs).flatMap((name) => [`fastest peer, ${name}`, `plain JS, ${name}`])],
    ...Object.entries(jobs).map(([job, label]) => [
      label,
      ...Object.values(runs).flatMap((rows) =>
        ['overPeer', 'overPlain'].map((field) => ratio(meanOf(rows, job, field))),
      ),
    ]),
  ]);
}
