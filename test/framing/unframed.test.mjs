import { once } from 'node:events';
import { createConnection, createServer } from 'node:net';
import fc from 'fast-check';
import { Deframer, decode, encode, frame } from 'oscine';
import { connect, listen } from 'oscine/node';
import { expect, onTestFinished, test } from 'vitest';
import { holds, packet } from '../support/arbitraries.mjs';
import { toHex } from '../support/bytes.mjs';
import { until } from '../support/process.mjs';

const FADER = { address: '/Page1/Fader201', types: 'i', args: [100] };
const COMMAND = { address: '/cmd', types: 's', args: ['Go+ Sequence 1'] };
const BUNDLE = encode({ packets: [FADER, COMMAND] });
const messagesIn = (input) => input.packets?.flatMap(messagesIn) ?? [input];

function split(chunks, ends = false) {
  const [packets, codes] = [[], []];
  const deframer = new Deframer({
    framing: 'none',
    onPacket: (bytes) => packets.push(toHex(bytes)),
    onError: ({ code }) => codes.push(code),
  });
  for (const chunk of chunks) deframer.push(Buffer.from(chunk));
  if (ends) deframer.end();
  return { packets, codes, isLost: deframer.isLost };
}

test('a message ends where its own tags say, however the stream is cut', () => {
  holds(
    fc.property(fc.array(packet, { maxLength: 4 }), fc.integer({ min: 1, max: 40 }), (inputs, size) => {
      const sent = inputs.flatMap(messagesIn).filter(({ address }) => address[0] === '/');
      const frames = sent.map((message) => frame(encode(message), 'none'));
      const stream = Buffer.concat(frames);
      const chunks = [];
      for (let at = 0; at < stream.length; at += size) chunks.push(stream.subarray(at, at + size));
      expect(split(chunks)).toEqual({ packets: frames.map(toHex), codes: [], isLost: false });
    }),
  );
});

test('a bundle ends at the next packet, or with the bytes that have come', () => {
  const sent = [BUNDLE, encode(FADER), BUNDLE, BUNDLE];
  expect(split([Buffer.concat(sent)]).packets).toEqual(sent.map(toHex));
});

test('a bundle that is cut anywhere loses no message', () => {
  for (let cut = 1; cut < BUNDLE.length; cut++) {
    const { packets, codes } = split([BUNDLE.subarray(0, cut), BUNDLE.subarray(cut)]);
    expect([packets.flatMap((hex) => messagesIn(decode(Buffer.from(hex.replace(/\s/g, ''), 'hex')))), codes]).toEqual([
      [FADER, COMMAND],
      [],
    ]);
  }
});

test('a message with no type tags ends when the next one starts', () => {
  expect(split(['/go\0', encode(FADER)]).packets).toEqual([Buffer.from('/go\0'), encode(FADER)].map(toHex));
});

const EMPTY = encode({ timetag: { seconds: 7, fraction: 9 }, packets: [] });

test('an empty bundle that ends a stream is whole, however the stream is cut', () => {
  const sent = [encode(FADER), EMPTY, EMPTY];
  const stream = Buffer.concat(sent);
  for (let cut = 0; cut <= stream.length; cut++) {
    const chunks = [stream.subarray(0, cut), stream.subarray(cut)];
    expect(split(chunks, true)).toEqual({ packets: sent.map(toHex), codes: [], isLost: false });
  }
});

test.each([
  [BUNDLE.subarray(0, 12)],
  [BUNDLE.subarray(0, 17)],
  [BUNDLE.subarray(0, 20)],
  ['#reply\0\0,ii\0\0\0\0\x01'],
  ['/go\0'],
])('a stream that ends inside a packet is reported: %#', (rest) => {
  expect(split([rest], true)).toMatchObject({ packets: [], codes: ['TRUNCATED'] });
});

test("the handler of a stream's last bundle may start the next stream", () => {
  const packets = [];
  const onPacket = (bytes) =>
    packets.push(toHex(bytes)) === 1 && [FADER, COMMAND].map((next) => deframer.push(encode(next)));
  const deframer = new Deframer({ framing: 'none', onPacket });
  deframer.push(EMPTY);
  deframer.end();
  expect(packets).toEqual([EMPTY, encode(FADER), encode(COMMAND)].map(toHex));
});

test('a server handles the empty bundle with which a client hangs up', async () => {
  const [errors, tags] = [[], []];
  const server = await listen('osc.tcp://127.0.0.1:0?framing=none', { onError: (error) => errors.push(error) });
  onTestFinished(() => server.close());
  server.onBundleStart((timetag) => void tags.push(timetag));
  await createConnection(server.port, '127.0.0.1').end(EMPTY).toArray();
  expect([tags, errors]).toEqual([[{ seconds: 7, fraction: 9 }], []]);
});

test('stray bytes are reported, and the next message is read', () => {
  expect(split([encode(FADER), '\r\n', encode(COMMAND)])).toMatchObject({
    packets: [FADER, COMMAND].map((message) => toHex(encode(message))),
    codes: ['BAD_FRAME'],
  });
});

test.each([['/a\0\0,b\0\0\x7f\0\0\0'], ['/'], ['#bundle\0........\0\x7f\0\0']])(
  '%j is given up after 64 KiB',
  (head) => {
    expect(split([head, ...Array(70).fill('x'.repeat(1000))])).toEqual({
      packets: [],
      codes: ['TOO_LARGE'],
      isLost: true,
    });
  },
);

test('a server reads and answers a plain socket', async () => {
  const server = await listen('osc.tcp://127.0.0.1:0?framing=none');
  server.on('/cmd', (_message, { reply }) => reply(FADER));
  const socket = createConnection(server.port, '127.0.0.1');
  onTestFinished(() => socket.destroy() && server.close());
  socket.write(Buffer.concat([encode(FADER), encode(COMMAND)]));
  expect(toHex((await once(socket, 'data'))[0])).toBe(toHex(encode(FADER)));
});

async function unframedDevice() {
  const device = createServer((socket) => socket.on('error', () => {}).on('data', () => socket.write(encode(FADER))));
  await once(device.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void device.close());
  return `osc.tcp://127.0.0.1:${device.address().port}`;
}

test('a client is answered by a device with no framing', async () => {
  const client = await connect(`${await unframedDevice()}?framing=none`);
  onTestFinished(() => client.close());
  expect(await client.request(COMMAND, { reply: FADER.address })).toEqual(FADER);
});

test.each(['length', 'slip'])('a client with the framing %s is told to try none', async (framing) => {
  const errors = [];
  const client = await connect(await unframedDevice(), { framing, onError: ({ message }) => errors.push(message) });
  onTestFinished(() => client.close());
  client.send(COMMAND);
  await until(() => errors.length > 0);
  expect(errors[0]).toContain("set framing to 'none'");
});
