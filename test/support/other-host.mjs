import { execFileSync, execSync } from 'node:child_process';
import { onTestFinished } from 'vitest';
import { requireNamespace } from './namespace.mjs';
import { start, until } from './process.mjs';

/**
 * A second namespace, which stands for another host, on a link with this one until the test ends.
 * Returns the arguments for running a program there. This host is 10.9.N.1 and the other 10.9.N.2.
 */
export async function otherHost(number = 0) {
  requireNamespace();
  const holder = start('unshare', ['--net', 'sh', '-c', 'echo ready; exec sleep 300']);
  await until(() => holder.stdout);
  const there = (command, args) => ['nsenter', ['-t', String(holder.child.pid), '--net', command, ...args.map(String)]];
  const setUp = (link, host) => `ip addr add 10.9.${number}.${host}/24 brd + dev ${link} && ip link set ${link} up`;
  execSync(
    `ip link add near${number} type veth peer name far netns ${holder.child.pid} && ${setUp(`near${number}`, 1)}`,
  );
  execFileSync(...there('sh', ['-c', `ip link set lo up && ${setUp('far', 2)} && ip route add default dev far`]));
  onTestFinished(() => void execSync(`ip link delete near${number}`));
  await until(() => /state UP/.test(execSync(`ip link show near${number}`)));
  return there;
}
