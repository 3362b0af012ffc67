// Each scene runs on the original and on ours, and must give the same events in the same order.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import original from 'osc';
import { encode } from 'oscine';
import ours from 'oscine/osc';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { wire } from '../support/bytes.mjs';
import { freePort } from '../support/endpoints.mjs';
import { runModule, until } from '../support/process.mjs';
import { recordEvents } from '../support/sloppy.mjs';

const HOST = '127.0.0.1';
const MESSAGE = { address: '/cue', args: { type: 'i', value: 192 } };
const BUNDLE = {
  timeTag: { raw: [5, 6] },
  packets: [MESSAGE, { timeTag: { raw: [7, 8] }, packets: [{ address: '/b' }] }],
};
const MALFORMED = wire('/a~~,i~~');

/** Sockets, and the words of errors, differ from run to run. */
function describe(value) {
  if (value instanceof Uint8Array) return [value.constructor.name, ...value];
  if (value instanceof Error) return ['an error', value.syscall && value.code];
  if (typeof value === 'string') return value.includes('closed osc.Port');
  if (value?.family) return [value.address, value.size];
  return typeof value === 'object' && value.constructor !== Object ? value.constructor.name : value;
}

function stage() {
  const events = [];
  const count = (name) => events.filter(([each]) => each === name).length;
  return {
    events,
    watch: (port) => recordEvents(port, events, describe),
    seen: (name, times = 1) => until(() => count(name) >= times),
  };
}

async function serving(server) {
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return server.address().port;
}

const SCENES = {
  async 'a port with no transport'(osc, { events, watch }) {
    const port = watch(new osc.Port({ metadata: true }));
    port.sendRaw = (...args) => events.push(args.map(describe));
    port.send(BUNDLE, 1, 2);
    port.encodeOSC({ address: 'no slash' });
    for (const bytes of [osc.writePacket(BUNDLE), MALFORMED]) port.emit('data', bytes, { from: 1 });
    port.on('message', () => JSON.parse('{'));
    port.decodeOSC(osc.writePacket(MESSAGE).buffer);
  },

  async 'SLIP in pieces, and switched off'(osc, { watch }) {
    const port = watch(new osc.SLIPPort({ unpackSingleArgs: true }));
    const framed = [...port.encodeOSC(MESSAGE), ...port.encodeOSC(BUNDLE)];
    for (let at = 0; at < framed.length; at += 7) port.emit('data', Buffer.from(framed.slice(at, at + 7)), 1);
    watch(new osc.SLIPPort({ useSLIP: false })).emit('data', osc.writePacket(MESSAGE), 2);
  },

  async UDP(osc, { events, watch, seen }) {
    const port = watch(new osc.UDPPort({ localPort: 0, broadcast: true, multicastTTL: 2 }));
    events.push([{ ...port.options }, port.socket]);
    port.send(MESSAGE);
    port.close();
    port.open();
    port.open();
    await seen('ready');
    port.options.remotePort = port.socket.address().port;
    port.send(MESSAGE);
    await seen('message');
    port.send(BUNDLE, HOST, port.options.remotePort);
    await seen('message', 3);
    port.sendRaw(new DataView(MALFORMED.buffer));
    await seen('error', 2);
    port.send({ address: '/large', args: new Uint8Array(70_000) });
    await seen('error', 3);
    port.close();
    await seen('close');
  },

  async 'UDP on a socket of the program, and on a port that is taken'(osc, { watch, seen }) {
    const socket = createSocket('udp4');
    await once(socket.bind(0, HOST), 'listening');
    const { port: taken } = socket.address();
    const given = watch(new osc.UDPPort({ socket, remotePort: taken }));
    given.open();
    given.send(MESSAGE);
    await seen('message');
    const second = watch(new osc.UDPPort({ localPort: taken }));
    second.open();
    await seen('error');
    for (const port of [given, second]) port.close();
    await seen('close');
  },

  async 'TCP, with a port on each side'(osc, { events, watch, seen }) {
    const echo = (socket) => {
      const accepted = new osc.TCPSocketPort({ socket, metadata: true });
      accepted.on('osc', (packet) => accepted.send(packet));
    };
    const port = watch(new osc.TCPSocketPort({ metadata: true }));
    events.push([{ ...port.options }]);
    port.send(MESSAGE);
    port.open(HOST, await serving(createServer(echo).listen(0, HOST)));
    port.send(MESSAGE);
    await seen('message');
    port.send(BUNDLE);
    await seen('message', 3);
    port.close();
    await seen('close');
    port.send(MESSAGE);
  },

  async 'TCP that a program dials again by hand, with a method of its own'(osc, { watch, seen }) {
    const localPort = await serving(
      createServer((socket) => socket.once('data', (bytes) => socket.end(bytes))).listen(0, HOST),
    );
    const port = watch(Object.assign(new osc.TCPSocketPort({ localAddress: HOST, localPort }), { receive() {} }));
    for (const round of [1, 2]) {
      port.open();
      port.sendRaw([...port.encodeOSC(MESSAGE)]);
      await seen('close', round);
      for (const event of ['data', 'connect', 'close', 'error']) port.socket.removeAllListeners(event);
    }
  },

  async 'TCP that is refused'(osc, { watch, seen }) {
    watch(new osc.TCPSocketPort({ port: await freePort('osc.tcp') })).open();
    await seen('close');
  },

  async 'a WebSocket, with a port on each side'(osc, { watch, seen }) {
    const server = new WebSocketServer({ port: 0, host: HOST }).on('connection', (socket) => {
      const accepted = new osc.WebSocketPort({ socket, metadata: true });
      accepted.on('osc', (packet) => accepted.send(packet));
    });
    const port = watch(new osc.WebSocketPort({ url: `ws://${HOST}:${await serving(server)}` }));
    port.send(MESSAGE);
    for (const round of [1, 2]) {
      port.open();
      await seen('ready', round);
      port.send(BUNDLE);
      await seen('message', round * 2);
      port.close(1000, 'done');
      await seen('close', round);
    }
    port.send(MESSAGE);
  },

  async 'a WebSocket that is refused'(osc, { watch, seen }) {
    watch(new osc.WebSocketPort({ url: `ws://${HOST}:${await freePort('osc.tcp')}` })).open();
    await seen('error');
  },

  async 'a relay'(osc, { events, watch }) {
    const [first, second] = ['first', 'second'].map((name) =>
      Object.assign(new osc.Port({ metadata: true }), {
        sendRaw: (bytes) => events.push([name, ...bytes]),
        open: () => events.push([name, 'opens']),
      }),
    );
    const relay = new osc.Relay(first, second, { raw: true, transform: (packet) => packet.packets.pop() });
    relay.on('close', (...ports) => events.push(['close', ports[0] === first, ports[1] === second]));
    relay.open();
    for (const port of [first, second]) port.decodeOSC(osc.writePacket(BUNDLE));
    second.emit('close');
    watch(first).decodeOSC(osc.writePacket(MESSAGE));
  },
};

test.each(Object.keys(SCENES))('%s: the events are those of the original', async (name) => {
  const [wanted, got] = [stage(), stage()];
  await SCENES[name](original, wanted);
  await SCENES[name](ours, got);
  expect(wanted.events).not.toEqual([]);
  expect(got.events).toEqual(wanted.events);
});

test('no packet can end the process, with no listener for errors', () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const heard = [];
  const port = new ours.SLIPPort().on('message', ({ address }) => heard.push(address));
  port.decodeOSC('a text frame');
  port.emit('data', wire('\xc0/a~~,i~~\xc0\xdb\x01\xc0/b~~,~~~\xc0'));
  expect([heard, warn.mock.calls.length]).toEqual([['/b'], 1]);
});

test('a UDP port opens again after it was closed', async () => {
  const port = new ours.UDPPort({ localPort: 0 });
  for (let round = 0; round < 2; round++) {
    port.open();
    await once(port, 'ready');
    port.send(MESSAGE, HOST, port.socket.address().port);
    expect((await once(port, 'message'))[0].args).toEqual([192]);
    port.close();
  }
});

test('a group that cannot be joined is an error event', async () => {
  const port = new ours.UDPPort({ localPort: 0, multicastMembership: [HOST] });
  onTestFinished(() => port.close());
  port.open();
  expect((await once(port, 'error'))[0].syscall).toBe('addMembership');
});

test('a TCP port that opens again hears each message once, and nothing of a frame that was cut off', async () => {
  const whole = new ours.SLIPPort().encodeOSC(MESSAGE);
  const server = createServer((socket) => socket.end(Buffer.concat([whole, encode({ address: '/cut' })])));
  const { events, watch, seen } = stage();
  const port = watch(new ours.TCPSocketPort({ port: await serving(server.listen(0, HOST)) }));
  for (const round of [1, 2]) {
    port.open();
    await seen('close', round);
  }
  const names = events.map(([name]) => name).filter((name) => ['ready', 'message', 'error'].includes(name));
  expect(names).toEqual(['ready', 'message', 'ready', 'message']);
});

test('ws is loaded only by a port that connects, and a close meanwhile holds', () => {
  const source = `
    import osc from 'oscine/osc';
    const hasHttp = () => process.moduleLoadList.includes('NativeModule https');
    const port = new osc.WebSocketPort({ url: 'ws://127.0.0.1:9' });
    const before = hasHttp();
    port.open();
    port.close();
    process.on('exit', () => console.log(before, hasHttp(), port.socket));`;
  expect(runModule(source)).toBe('false true undefined');
});
