import { execFileSync, execSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { advertise, discover } from 'oscine/query';
import { expect, onTestFinished, test } from 'vitest';
import { oscine, serving, startOscine } from '../../support/cli.mjs';
import { addressesOf, clientOf, serverOn } from '../../support/endpoints.mjs';
import { requireNamespace } from '../../support/namespace.mjs';
import { otherHost } from '../../support/other-host.mjs';
import { cli, scratchFolder, start, until } from '../../support/process.mjs';

requireNamespace();

const PATIENCE_MS = 30_000;
const setLink = (state) => execSync(`ip link set near0 ${state}`);
const oscineThere = (there, ...args) => start(...there(process.execPath, [cli, ...args]));
const moduleThere = (there, source) => start(...there(process.execPath, ['--input-type=module', '-e', source]));

function fileOf(text) {
  const file = join(scratchFolder(), 'file');
  writeFileSync(file, text);
  return file;
}

async function dumpThere(there, place = 9000) {
  const dump = oscineThere(there, 'dump', place);
  await until(() => dump.stderr.includes('listening'));
  return dump;
}

/** Waits for more than `count` gives now. */
function untilMore(count) {
  const before = count();
  return until(() => count() > before, PATIENCE_MS);
}

/** Removes the adapter of `otherHost` and adds it again. This process's timers cannot run in between. */
function replug(there, address = '10.9.0.1') {
  const pid = there('', [])[1][1];
  execSync(
    `ip link delete near0 && ip link add near0 type veth peer name far netns ${pid} && ` +
      `ip addr add ${address}/24 brd + dev near0 && ip link set near0 up`,
  );
  execFileSync(
    ...there('sh', ['-c', 'ip addr add 10.9.0.2/24 dev far && ip link set far up && ip route add default dev far']),
  );
}

test('replay ends at an outage and names --keep-going, which names the missed cues and goes on', async () => {
  const dump = await dumpThere(await otherHost());
  const [plain, kept] = [[], ['--keep-going']].map((flags) => startOscine('replay', '10.9.0.2', 9000, '-', ...flags));
  for (const { child } of [plain, kept]) child.stdin.write('0 /first i 1\n');
  await until(() => dump.stdout.split('/first').length === 3);
  setLink('down');
  plain.child.stdin.end('0 /second i 2\n');
  kept.child.stdin.write('0 /second i 2\n0 /third i 3\n');
  expect(await plain.exited).toBe(1);
  expect(plain.stderr).toMatch(/ENETUNREACH.*add --keep-going/);
  await until(() => kept.stderr.includes('packet 3'));
  setLink('up');
  await until(() => /state UP/.test(execSync('ip link show near0')));
  kept.child.stdin.end('0 /fourth i 4\n');
  expect(await kept.exited).toBe(1);
  expect(kept.stderr).toMatch(/missed packet 2, \/second: .*missed packet 3, \/third: .*sent 2 packets.*missed 2 /s);
  await until(() => dump.stdout.includes('/fourth'));
  expect(dump.stdout).not.toMatch(/second|third/);
});

test('send --repeat --keep-going, bridge, meters and ros live through an outage', async () => {
  const there = await otherHost();
  const dump = await dumpThere(there);
  moduleThere(
    there,
    `import { listen } from 'oscine/node'; import { simulateMixer } from 'oscine/mixer';
    simulateMixer(await listen(10023), { model: 'x32' });`,
  );
  const repeating = ['--repeat', 1e6, '--interval', 50, '--keep-going'];
  const send = startOscine('send', '10.9.0.2', 9000, '/sent', ...repeating);
  const bridge = await serving('bridge', 'osc.udp://127.0.0.1:0', '10.9.0.2:9000');
  startOscine('send', bridge.url, '/bridged', ...repeating);
  const meters = startOscine('meters', '10.9.0.2', '--model', 'x32', '--csv');
  // One ROS bridge publishes what arrives on /in, and the other sends that over the link.
  const topics_ros2osc = [
    { topic: '/out', type: 'std_msgs/msg/Float32', osc_address: '/ros', host: '10.9.0.2', port: 9000, osc_type: 'f' },
  ];
  const ros = await serving('ros', '--port', 0, '--config', fileOf(JSON.stringify({ topics_ros2osc })));
  const topics_osc2ros = [{ osc_address: '/in', topic: '/out', type: 'std_msgs/msg/Float32' }];
  const publisher = await serving(
    'ros',
    '--port',
    0,
    '--config',
    fileOf(JSON.stringify({ topics_osc2ros })),
    '--static',
  );
  startOscine('send', publisher.url, '/in', '0.5', ...repeating);
  const untilAllFlow = () =>
    Promise.all([
      ...['/sent', '/bridged', '/ros'].map((address) => untilMore(() => dump.stdout.split(address).length)),
      untilMore(() => meters.stdout.length),
    ]);
  await untilAllFlow();
  setLink('down');
  await until(() => [send, bridge, meters, ros].every(({ stderr }) => stderr.includes('ENETUNREACH')), PATIENCE_MS);
  setLink('up');
  await untilAllFlow();
  for (const { child } of [send, bridge, meters, ros]) child.kill('SIGTERM');
  expect(await Promise.all([send, bridge, meters, ros].map(({ exited }) => exited))).toEqual([1, 0, 0, 0]);
}, 120_000);

test('multicast comes and goes again after its adapter is replugged, even with a new address', async () => {
  const there = await otherHost();
  execSync('ip route add 239.1.2.4 dev near0');
  const members = [
    await serverOn('osc.udp://239.1.2.3:9001', { multicastInterface: '10.9.0.1', batch: true }),
    await serverOn('osc.udp://239.1.2.4:9001'),
  ];
  const client = await clientOf('osc.udp://239.1.2.5:9000', { multicastInterface: '10.9.0.1', onError() {} });
  const timer = setInterval(() => client.send({ address: '/out' }).catch(() => {}), 50);
  onTestFinished(() => clearInterval(timer));
  const dump = await dumpThere(there, 'osc.udp://239.1.2.5:9000');
  for (const { url } of members)
    oscineThere(there, 'send', url, '/in', '--repeat', 1e6, '--interval', 50, '--keep-going');
  const untilAllFlow = () =>
    Promise.all([...members.map(({ seen }) => untilMore(() => seen.length)), untilMore(() => dump.stdout.length)]);
  await untilAllFlow();
  for (const address of ['10.9.0.1', '10.9.0.7']) {
    replug(there, address);
    // What was already on its way must not count.
    await sleep(300);
    await untilAllFlow();
  }
  expect(new Set(members.flatMap(addressesOf))).toEqual(new Set(['/in']));
}, 120_000);

test('a listener outlasts the limit on the groups of a socket, which adapters that are gone use up', async () => {
  const limit = '/proc/sys/net/ipv4/igmp_max_memberships';
  const usual = readFileSync(limit);
  writeFileSync(limit, '1');
  onTestFinished(() => writeFileSync(limit, usual));
  const there = await otherHost();
  const member = await serverOn('osc.udp://239.1.2.3:9001', { multicastInterface: '10.9.0.1' });
  oscineThere(there, 'send', member.url, '/in', '--repeat', 1e6, '--interval', 50, '--keep-going');
  for (let count = 0; count < 2; count++) {
    replug(there);
    await sleep(300);
    await untilMore(() => member.seen.length);
  }
  expect(addressesOf(member)).toContain('/in');
});

test('advertise and discover hear again after their adapter is replugged', async () => {
  const there = await otherHost();
  const advertisement = await advertise(await serverOn('osc.udp://10.9.0.1:0', { onError() {} }), { name: 'Near' });
  onTestFinished(() => advertisement.close());
  const stop = new AbortController();
  const names = [];
  const searching = (async () => {
    for await (const { name } of discover({ signal: stop.signal, onError() {} })) names.push(name);
  })();
  onTestFinished(() => stop.abort() ?? searching);
  await until(() => names.includes('Near'));
  replug(there);
  moduleThere(
    there,
    `import { listen } from 'oscine/node'; import { advertise } from 'oscine/query';
    await advertise(await listen(0), { name: 'Far' });`,
  );
  await until(() => names.includes('Far'), PATIENCE_MS);
  // By then its announcements are over, so it is found only if it hears the question.
  await sleep(3500);
  const finder = oscineThere(there, 'discover', '--duration', 30);
  await until(() => finder.stdout.includes('Near'), PATIENCE_MS);
  expect(finder.stdout).toMatch(/10\.9\.0\.1:\d+ +Near/);
}, 120_000);

test.each([
  ['replay --loop', 0, (url) => ['replay', url, fileOf('0 /a\n'), '--loop']],
  ['replay', 143, (url) => ['replay', url, fileOf('0 /a\n100 /b\n')]],
  ['send --repeat', 0, (url) => ['send', url, '/a', '--repeat', 1e6, '--interval', 1e5]],
  ['send - --repeat', 143, () => ['send', '-', '/a', '--repeat', 999_999_999]],
  ['dump', 0, () => ['dump', 0]],
  ['bridge, while it dials', 143, () => ['bridge', 0, 'osc.tcp://127.0.0.1:9']],
  ['meters', 0, () => ['meters', '--simulate']],
])("as a container's first process, %s ends on SIGTERM with %i", async (_name, status, argsFor) => {
  const server = await serverOn('osc.udp://127.0.0.1:0');
  const running = start('unshare', [
    '--pid',
    '--kill-child',
    process.execPath,
    cli,
    ...argsFor(server.url).map(String),
  ]);
  await until(() => server.seen.length > 0 || running.stdout || running.stderr);
  const { pid } = running.child;
  process.kill(Number.parseInt(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8'), 10), 'SIGTERM');
  expect(await running.exited).toBe(status);
});

test('replay takes the --broadcast that it suggests, and meters suggests none', async () => {
  const server = await serverOn('osc.udp://:0');
  const args = ['replay', '127.255.255.255', String(server.port), fileOf('0 /all\n')];
  expect(oscine(args).stderr).toMatch(/\(--broadcast\)\n$/);
  expect(oscine([...args, '--broadcast']).status).toBe(0);
  await until(() => server.seen.length > 0);
  const meters = startOscine('meters', '127.255.255.255', '--model', 'x32');
  await until(() => meters.stderr.includes('this command does not broadcast'));
  expect(meters.stderr).not.toContain('--broadcast');
});

test('--interface hears broadcasts only if it is given the broadcast address, as its help says', async () => {
  const there = await otherHost();
  const own = await serving('dump', 9000, '--interface', '10.9.0.1');
  const wide = await serving('dump', 9000, '--interface', '10.9.0.255');
  await oscineThere(there, 'send', '10.9.0.255', 9000, '/all', '--broadcast').exited;
  await oscineThere(there, 'send', '10.9.0.1', 9000, '/one').exited;
  await until(() => own.stdout.includes('/one') && wide.stdout.includes('/all'));
  expect(own.stdout).not.toContain('/all');
  expect(oscine(['dump', '--help']).stdout).toMatch(/hears\s+no\s+broadcasts/);
});
