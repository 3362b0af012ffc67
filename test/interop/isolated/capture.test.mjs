// What tcpdump and tshark make of liblo's traffic.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { oscine } from '../../support/cli.mjs';
import { serverOn } from '../../support/endpoints.mjs';
import { read } from '../../support/files.mjs';
import { requireNamespace } from '../../support/namespace.mjs';
import { cli, scratchFolder, start, until } from '../../support/process.mjs';

requireNamespace();
const run = (command, ...args) => execFileSync(command, args, { stdio: 'pipe', maxBuffer: 1 << 26 });
const LONG = 'x'.repeat(4000);
const SENT = ['/udp ,if 1 0.5', `/fragments ,s "${LONG}"`, `/six ,s "${LONG}"`, `/tcp ,s "${LONG}"`, '/slip ,f -2'];

async function capture(...flags) {
  run('ip', 'link', 'set', 'lo', 'mtu', '1500');
  onTestFinished(() => void run('ip', 'link', 'set', 'lo', 'mtu', '65536'));
  const [udp, udp6, tcp] = await Promise.all(['osc.udp', 'osc.udp://[::1]:0', 'osc.tcp'].map((url) => serverOn(url)));
  const file = join(scratchFolder(), 'capture');
  const tcpdump = start('sh', [
    '-c',
    'exec tcpdump --immediate-mode -s 8192 -B 16384 -U -Z root -w - "$@" > "$0"',
    file,
    ...flags,
  ]);
  await until(() => tcpdump.stderr.includes('listening on'));
  const send = async (...words) => expect(await start(...words).exited).toBe(0);
  await send('oscsend', [udp.url, '/udp', 'if', '1', '0.5']);
  await send('sh', ['-c', `echo other | socat - udp:127.0.0.1:${udp.port}`]);
  await send('oscsend', [udp.url, '/fragments', 's', LONG]);
  // Debian's liblo has no IPv6, and its oscsend no SLIP.
  await send(process.execPath, [cli, 'send', udp6.url, '/six', 's', LONG]);
  await send('oscsend', [tcp.url, '/tcp', 's', LONG]);
  await send(process.execPath, [cli, 'send', `${tcp.url}?framing=slip`, '/slip', 'f', '-2']);
  await until(() => readFileSync(file).includes('/slip'));
  tcpdump.child.kill('SIGINT');
  await tcpdump.exited;
  expect(tcpdump.stderr).toMatch(/^0 packets dropped by kernel/m);
  return { file, udp };
}

test.each([
  ['-i', 'lo'],
  ['-i', 'any', '--nano'],
  ['-i', 'any', '-y', 'LINUX_SLL'],
])('tcpdump %s %s, and all that it and tshark make of the file', async (...flags) => {
  const { file, udp } = await capture(...flags);
  const forms = {
    pcap: readFileSync(file),
    pcapng: run('tshark', '-r', file, '-F', 'pcapng', '-w', '-'),
    'tcpdump -X': run('tcpdump', '-Z', 'root', '-nr', file, '-X'),
    'tcpdump -XX': run('tcpdump', '-Z', 'root', '-ttnr', file, '-XX'),
    'tshark -x': run('tshark', '-nr', file, '-x'),
    'tshark -Px': run('tshark', '-nr', file, '-Px'),
  };
  for (const [name, contents] of Object.entries(forms)) {
    const { lines, faults, skipped } = read(contents, 1000);
    const messages = lines.map((line) => line.replace(/^[\d.e-]+ /, ''));
    expect([name, messages, faults, skipped.includes('not OSC')]).toEqual([name, SENT, [], true]);
  }
  const fields = run(
    'tshark',
    '-r',
    file,
    '-Y',
    'udp',
    '-T',
    'fields',
    '-e',
    'frame.time_relative',
    '-e',
    'udp.payload',
  );
  expect(read(fields).lines.map((line) => line.replace(/^\S+ /, ''))).toEqual(SENT.slice(0, 3));
  expect(oscine(['decode', file, '--to', udp.port]).stdout.match(/ \/\w+/g)).toEqual([' /udp', ' /fragments']);
});

test("a terminal shows a bundle's due time beside its arrival, and the lines can be read again", async () => {
  const dump = start('script', ['-qec', `${process.execPath} ${cli} dump 127.0.0.1 9000 --count 1`, '/dev/null']);
  await until(() => dump.stdout.includes('listening'));
  oscine(['send', '9000', '/a', 'i', '1', '--at', '+60']);
  await dump.exited;
  expect(dump.stdout).toMatch(/\d\d:\d\d:\d\d\.\d{3}.* 127.*due \d\d:\d\d:\d\d\.\d{3}.*\/a/);
  expect(read(dump.stdout).lines).toEqual(['0 /a ,i 1']);
});
