import { geometricMean } from '../measure.mjs';
import { figure, ratio, table } from '../table.mjs';
import { FLOOD, METERS, REAL_WORKLOADS, WORKLOADS } from './workloads.mjs';

const PEERS = ['osc-fast', 'node-osc', 'osc-min', 'osc', 'osc-js'];
const YARDSTICKS = ['liblo', 'oscpack', 'floor'];
const JOBS = ['decode', 'encodeInto', 'encode'];
const REAL_JOBS = ['decode', 'encodeInto'];
const realGroup = (job) => `\`${job}\`, real shapes`;

/** One row for each job and workload: the times, and how many times faster Oscine is. */
export function rowsOf(results) {
  const row = (job, workload, group = job) => {
    const all = results[workload][job === 'decode' ? 'decode' : 'encode'];
    // A peer with nothing like `encodeInto` shows its `encode` there.
    const timeOf = (name) => (job === 'encodeInto' && all[`${name} into`]) || all[name];
    const times = Object.fromEntries(
      ['oscine', 'plain JS', ...PEERS, ...YARDSTICKS].map((name) => [name, timeOf(name)]),
    );
    const { oscine, 'plain JS': plain } = times;
    const peer = Math.min(...PEERS.map((name) => times[name] ?? Infinity));
    return { job, group, workload, times, oscine, plain, peer, overPeer: peer / oscine, overPlain: plain / oscine };
  };
  return [
    ...JOBS.flatMap((job) => WORKLOADS.map((workload) => row(job, workload))),
    ...REAL_JOBS.flatMap((job) => REAL_WORKLOADS.map((workload) => row(job, workload, realGroup(job)))),
    ...Object.keys(METERS).map((workload) => row('decode', workload, 'meters')),
    ...JOBS.map((job) => row(job, FLOOD, FLOOD)),
  ];
}

function meanOf(rows, group, field) {
  return geometricMean(rows.filter((row) => row.group === group).map((row) => row[field]));
}

export function labelOf({ job, workload }) {
  return METERS[workload] ? workload : `${job}, ${workload}`;
}

export function timesTable(rows) {
  const others = [...PEERS, ...YARDSTICKS].filter((name) => rows[0].times[name]);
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
  return table([
    ['Times as fast as', ...Object.keys(runs).flatMap((name) => [`fastest peer, ${name}`, `plain JS, ${name}`])],
    ...[...JOBS, ...REAL_JOBS.map(realGroup), 'meters', FLOOD].map((group) => [
      JOBS.includes(group) ? `\`${group}\`` : group,
      ...Object.values(runs).flatMap((rows) =>
        ['overPeer', 'overPlain'].map((field) => ratio(meanOf(rows, group, field))),
      ),
    ]),
  ]);
}
