import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { encode, frame, Timetag } from 'oscine';
import { expect, test } from 'vitest';
import { holds } from '../support/arbitraries.mjs';
import { ipv4, ipv6, LINKS, pcap, pcapng, START, tcp, udp } from '../support/captures.mjs';
import { oscine, startOscine } from '../support/cli.mjs';
import { addressesOf, serverOn } from '../support/endpoints.mjs';
import { read } from '../support/files.mjs';
import { until } from '../support/process.mjs';

const numbered = (index) => encode({ address: '/n', types: 'ib', args: [index, Uint8Array.of(0xc0, 0x2f, 0xdb)] });
const numbersIn = ({ lines }) => lines.map((line) => Number(line.split(' ')[2]));
const FORMATS = [pcap, pcapng].flatMap((write) => [false, true].map((isBigEndian) => [write, isBigEndian]));

test.each(Object.keys(LINKS))('%s, in each format and byte order, with other traffic on the port', (name) => {
  const [link, wrap] = LINKS[name];
  const frames = [
    ipv4(udp(numbered(0))),
    ipv4(udp(Buffer.from('GET / HTTP/1.1'))),
    ipv6(udp(numbered(1))),
    ipv4(Buffer.alloc(8), 1),
  ];
  for (const [write, isBigEndian] of FORMATS) {
    const found = read(write(frames.map(wrap), link, isBigEndian), 7);
    expect([numbersIn(found), found.skipped, found.faults]).toEqual([[0, 1], ['not OSC', 'not OSC'], []]);
    expect(found.cues[1]).toMatchObject({ from: 'osc.udp://[fd00::1]:5000', to: 'osc.udp://[fd00::2]:9000' });
    expect(Timetag.toMilliseconds(found.cues[1].time)).toBeCloseTo(START * 1000 + 2);
  }
});

test('fragments may come in any order, twice, or never', () => {
  const whole = udp(encode({ address: '/n', types: 'ib', args: [7, new Uint8Array(100)] }));
  const part = (index, id) =>
    ipv4(whole.subarray(index * 48, index * 48 + 48), 17, { id, place: index * 6 + (index < 2 ? 0x2000 : 0) });
  const found = read(pcap([part(2, 1), part(0, 2), part(0, 1), part(0, 1), part(2, 2), part(1, 1)]));
  expect([numbersIn(found), found.skipped]).toEqual([[7], ['missing a part']]);
});

const streamOf = (count, framing) =>
  Buffer.concat(Array.from({ length: count }, (_, index) => frame(numbered(index), framing)));

test('a TCP stream is whole, however it is cut, repeated and reordered, and across the wrap of its numbers', () => {
  const cuts = fc.array(fc.tuple(fc.integer({ min: 1, max: 60 }), fc.nat(3), fc.nat(20)), { minLength: 1 });
  holds(
    fc.property(fc.constantFrom('length', 'slip'), cuts, (framing, plan) => {
      const [stream, first, segments] = [streamOf(12, framing), -100, []];
      for (let at = 0, step = 0; at < stream.length; step++) {
        const [size, fate, overlap] = plan[step % plan.length];
        const segment = (start) => ipv4(tcp(stream.subarray(start, at + size), first + start), 6);
        segments.splice(fate === 1 ? -1 : segments.length, 0, segment(at));
        if (fate === 2) segments.push(segment(Math.max(0, at - overlap)));
        at += size;
      }
      const found = read(pcap([ipv4(tcp(Buffer.alloc(0), first - 1, { flags: 2 }), 6), ...segments]));
      expect([numbersIn(found), found.skipped]).toEqual([[...Array(12).keys()], []]);
    }),
    300,
  );
});

test.each(['length', 'slip'])(
  'a %s stream that is joined inside a frame, and loses a segment, gives the rest',
  (framing) => {
    const stream = streamOf(10, framing);
    const size = stream.length / 10;
    const segment = (from, to) => ipv4(tcp(stream.subarray(from, to), from), 6);
    const found = read(pcap([segment(5, size * 3 + 9), segment(size * 5 + 9, stream.length)]));
    expect([numbersIn(found), found.skipped.includes('missing a part')]).toEqual([[1, 2, 6, 7, 8, 9], true]);
  },
);

const TALK = pcap([
  ipv4(udp(encode({ packets: [{ address: '/ask' }, { address: '/also', args: ['=1+1'] }] }))),
  ipv4(udp(encode({ address: '/answer' }), 9000, 5000), 17, { hosts: [2, 1] }),
]);

test.each([
  ['--to 9000', '/ask /also'],
  ['--from 10.0.0.2', '/answer'],
  ['--from 10.0.0.1:5000 --filter /a?k', '/ask'],
  ['--port 9000 --host 10.0.0.1', '/ask /also /answer'],
])('decode %s', (flags, addresses) => {
  expect(
    oscine(['decode', ...flags.split(' ')], TALK)
      .stdout.match(/ \/\w+/g)
      .join('')
      .trim(),
  ).toBe(addresses);
});

test('decode fails if nothing is selected, and converts to what it can read again', () => {
  expect(oscine(['decode', '--port', '1'], TALK)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/2 not selected/),
  });
  const csv = oscine(['decode', '--csv'], gzipSync(TALK)).stdout;
  expect(csv.split('\n')[2]).toBe("2023-11-14T22:13:20.000000Z,/also,s,'=1+1");
  for (const flags of [[], ['--json'], ['--csv']]) {
    expect(oscine(['decode', '--csv'], oscine(['decode', ...flags], TALK).stdout).stdout).toBe(csv);
  }
});

test.each([pcap, pcapng])('a capture that is cut off gives what is whole, with a warning (%#)', (write) => {
  const { status, stdout, stderr } = oscine(
    ['decode'],
    write([0, 1, 2].map((index) => ipv4(udp(numbered(index))))).subarray(0, -5),
  );
  expect([status, stdout.match(/\/n /g).length, stderr]).toEqual([0, 2, expect.stringMatching(/cut off/)]);
});

test('a damaged capture gives what came before, and fails', () => {
  const { status, stdout, stderr } = oscine(['decode'], Buffer.concat([TALK, Buffer.alloc(40, 0xff)]));
  expect([status, stdout.includes('/answer'), stderr]).toEqual([1, true, expect.stringMatching(/damaged at byte/)]);
});

test('replay sends a capture, and says if it has both sides', async () => {
  const server = await serverOn('osc.udp');
  const run = startOscine('replay', server.url, '-');
  run.child.stdin.end(TALK);
  expect([await run.exited, run.stderr]).toEqual([0, expect.stringContaining('add --to 10.0.0.2:9000')]);
  expect(await until(() => server.seen.length === 3 && addressesOf(server))).toEqual(['/ask', '/also', '/answer']);
});

test('replay announces a long wait', async () => {
  const run = startOscine('replay', (await serverOn('osc.udp')).url, '-');
  run.child.stdin.end('eecf1ce8.00000000 /a \neecf2af8.00000000 /b \n');
  expect(await until(() => run.stderr)).toMatch(/^waiting 60:00 .* packet 2/);
});
