// Programs that worked on a release, each marked with that release. All must pass at once.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { AddressSpace, decode, encode, frame, Router, Scheduler, Timetag } from 'oscine';
import { connectMixer, simulateMixer } from 'oscine/mixer';
import { connect, listen } from 'oscine/node';
import { connectQuery } from 'oscine/query';
import { test } from 'vitest';
import { WebSocketServer } from 'ws';
import { cli, isWindows } from '../support/process.mjs';

const run = promisify(execFile);
const message = (address, types, ...args) => encode({ address, types, args });
async function bound(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}
const on = (release, name, body) => test(`${release}: ${name}`, body);

on('0d3b47e', 'a slow TCP device gets every command that was sent before close', async () => {
  let done = 0;
  const device = net.createServer({ allowHalfOpen: true }, async (socket) => {
    socket.on('error', () => {}).resume();
    for (; done < 6 && !socket.destroyed; done++) {
      await sleep(250);
      socket.write(frame(message('/ok', ''), 'length'));
    }
    socket.end();
  });
  await run(process.execPath, [
    '--input-type=module',
    '-e',
    `
    import { connect } from 'oscine/node';
    const client = await connect('osc.tcp://127.0.0.1:${await bound(device)}');
    for (let cue = 0; cue < 6; cue++) await client.send({ address: '/cue', args: [cue] });
    await client.close();`,
  ]);
  assert.equal(done, 6);
});

on('0d3b47e', "a client runs a server's last timed cue after it hangs up", async () => {
  const server = await listen('osc.tcp://127.0.0.1:0?framing=length');
  const client = await connect(server.url, { schedule: true });
  let hasRun = false;
  client.on('/blackout', () => {
    hasRun = true;
  });
  await sleep(50);
  await server.send({ address: '/blackout' }, { at: new Date(Date.now() + 300) });
  await server.close();
  await sleep(600);
  assert.ok(hasRun);
});

on('0d3b47e', 'a client answers a server that has finished sending', async () => {
  let answered = 0;
  const server = net.createServer({ allowHalfOpen: true }, (socket) => {
    setTimeout(() => socket.end(frame(message('/ask', ''), 'length')), 30);
    socket.on('data', () => answered++).on('error', () => {});
  });
  const client = await connect(`osc.tcp://127.0.0.1:${await bound(server)}`, { onError() {} });
  client.on('/ask', async (_, { reply }) => {
    await sleep(20);
    await reply({ address: '/answer' });
  });
  await sleep(300);
  assert.equal(answered, 1);
});

on('2265104', 'a send after the hang-up fails, though a handler is at work', async () => {
  const server = net.createServer((socket) => socket.end(frame(message('/fade', ''), 'length')));
  const client = await connect(`osc.tcp://127.0.0.1:${await bound(server)}`, { onError() {} });
  client.on('/fade', () => sleep(2000));
  await sleep(400);
  assert.equal(client.isConnected, false);
  await assert.rejects(client.send({ address: '/go' }));
});

async function bulk(count, loop) {
  const server = await listen('osc.tcp://127.0.0.1:0', { onError() {} });
  server.on('/ping', (_, { reply }) => reply({ address: '/pong' }));
  const client = await connect(server.url);
  const looping = loop(server);
  const blob = new Uint8Array(64_000);
  for (let row = 0; row < count; row++) await client.send({ address: '/row', args: [row, blob] });
  return { client, looping };
}

on('0d3b47e', 'a slow loop beside a handler loses nothing', async () => {
  const { looping } = await bulk(2500, async (server) => {
    let rows = 0;
    for await (const { args } of server) {
      rows++;
      await sleep(1);
      if (args[0] === 2499) return rows;
    }
  });
  assert.equal(await looping, 2500);
});

on('2265104', 'a stuck loop does not make a handler deaf', async () => {
  const { client } = await bulk(1500, async (server) => {
    for await (const _ of server) await server.closed;
  });
  await client.request({ address: '/ping' }, { reply: '/pong', timeout: 5000 });
});

function dropsLate(runEvery) {
  let now = 0,
    ran = 0;
  const router = new Router();
  router.on('/go', () => ran++);
  const scheduler = new Scheduler(router, { clock: () => now, dropLate: true });
  for (let due = 100; due <= 2000; due += 100)
    scheduler.dispatch(encode({ timetag: Timetag.fromMilliseconds(due), packets: [{ address: '/go' }] }));
  for (; now < 2000 + runEvery; now += runEvery) scheduler.run();
  return ran;
}
on('0d3b47e', 'dropLate keeps bundles that came on time', () => assert.equal(dropsLate(250), 20));
on('2265104', 'dropLate drops them after a long sleep', () => assert.equal(dropsLate(5000), 0));

function learnt(...packets) {
  const space = new AddressSpace();
  space.learn('/p/*');
  for (const [types, ...args] of packets) space.apply(message('/p/1', types, ...args));
  return [space.describe('/p/1').types, ...space.get('/p/1')];
}
on('0d3b47e', 'a learnt number refuses text and nil', () =>
  assert.deepEqual(learnt(['f', 0.5], ['s', '?'], ['N', null]), ['f', 0.5]),
);
on('0d3b47e', 'a learnt float stays one after a double', () =>
  assert.deepEqual(learnt(['f', 0.5], ['d', 0.1], ['f', 0.75]), ['f', 0.75]),
);
on('2265104', 'a learnt int becomes a float, and a longer list', () => {
  assert.deepEqual(learnt(['i', 0], ['f', 0.75]), ['f', 0.75]);
  assert.deepEqual(learnt(['f', 1], ['ff', 1, 2]), ['ff', 1, 2]);
});

async function flushes(types, args, send) {
  const space = new AddressSpace();
  space.define('/x', types);
  space.set('/x', ...args);
  let calls = 0;
  for (let round = 0; round < 5; round++) {
    space.flush((bytes) => {
      calls++;
      const sent = send(bytes);
      sent.catch(() => {});
      return sent;
    });
    await sleep(10);
  }
  return calls;
}
const outage = async () => {
  throw new Error('no connection');
};
on('0d3b47e', 'flush does not keep a press through an outage', async () =>
  assert.equal(await flushes('', [], outage), 1),
);
on('2265104', 'flush keeps a value through an outage', async () => assert.equal(await flushes('f', [1], outage), 5));
on('0d3b47e', 'flush gives up a packet that can never be sent', async () => {
  const client = await connect((await listen('127.0.0.1', 0)).url, { onError() {} });
  assert.equal(await flushes('b', [new Uint8Array(65_510)], (bytes) => client.send(bytes)), 1);
});

/** Another maker's OSCQuery server. It takes OSC on its WebSocket, on UDP, or on both. */
async function mirror({ takesFrames = true, takesUdp = true }, use) {
  const heard = [];
  const udp = createSocket('udp4').on('message', (bytes) => heard.push(...decode(bytes).args));
  await once(udp.bind(0, '127.0.0.1'), 'listening');
  const info = {
    NAME: 'Other',
    OSC_PORT: udp.address().port,
    OSC_TRANSPORT: 'UDP',
    EXTENSIONS: { LISTEN: true, VALUE: true },
  };
  if (!takesUdp) udp.close();
  const leaves = Array.from({ length: 2000 }, (_, i) => [
    `p${i}`,
    { FULL_PATH: `/p${i}`, TYPE: 'f', ACCESS: 3, VALUE: [0] },
  ]);
  const tree = { FULL_PATH: '/', CONTENTS: Object.fromEntries(leaves) };
  const server = http.createServer(({ url }, response) =>
    response.end(JSON.stringify(url.includes('HOST_INFO') ? info : tree)),
  );
  new WebSocketServer({ server }).on('connection', (socket) =>
    socket.on('message', (bytes, isBinary) => isBinary && takesFrames && heard.push(...decode(bytes).args)),
  );
  const client = await connectQuery(`http://127.0.0.1:${await bound(server)}`, { onError() {} });
  await sleep(300);
  use(client.space);
  await sleep(1500);
  await client.close();
  return heard;
}
on('0d3b47e', "a mirror's preset of 2,000 values arrives", async () =>
  assert.equal((await mirror({}, (space) => space.addresses.map((address) => space.set(address, 1)))).length, 2000),
);
// Node on Windows never reports a closed UDP port.
if (!isWindows)
  on('0d3b47e', "a mirror's first sets arrive when only TCP is forwarded", async () =>
    assert.deepEqual(
      await mirror({ takesUdp: false }, (space) => [1, 2, 3].map((i) => space.set(`/p${i}`, i))),
      [1, 2, 3],
    ),
  );
on('0d3b47e', 'a mirror does not send what a limiter replaced', async () =>
  assert.deepEqual(
    await mirror({}, (space) => {
      space.onChange((address, [value]) => value > 1 && space.set(address, 1));
      space.set('/p1', 50);
    }),
    [1],
  ),
);
on('2265104', 'a press and its release reach a server that discards frames', async () =>
  assert.deepEqual(
    await mirror({ takesFrames: false }, (space) => [1, 0].map((value) => space.set('/p1', value))),
    [1, 0],
  ),
);

async function mixer(use) {
  const simulator = await listen('127.0.0.1', 0);
  simulateMixer(simulator, { model: 'x32' });
  const errors = [];
  const link = await connect(simulator.url, { onError: (error) => errors.push(error.message) });
  const desk = await connectMixer(link);
  await use(desk.strip('/ch/01'), desk);
  desk.close();
  await Promise.all([link.close(), simulator.close()]);
  await sleep(100);
  return errors;
}
on('0d3b47e', 'set and close is no error', async () =>
  assert.deepEqual(
    await mixer((strip) => {
      strip.db = -6;
    }),
    [],
  ),
);
on('0d3b47e', 'a fade in small steps ends', () =>
  mixer((strip) => {
    strip.db = 0;
    for (let step = 0; step < 5000 && strip.fader > 0; step++) strip.db -= 0.05;
    assert.equal(strip.fader, 0);
  }),
);
on('2265104', 'nudges do not drift', () =>
  mixer((strip) => {
    strip.db = -40;
    for (let round = 0; round < 20; round++) for (const nudge of [1, -1]) strip.db += nudge;
    assert.ok(Math.abs(strip.db + 40) < 0.1, `${strip.db}`);
  }),
);

on('0d3b47e', 'a JSON line with a field of its own opens', async () => {
  const decoding = run(process.execPath, [cli, 'decode', '--json', '-']);
  decoding.child.stdin.end('{"time":0,"address":"/go","data":{"cue":3}}\n{"when":"act one","address":"/stop"}\n');
  assert.equal((await decoding).stdout.trim().split('\n').length, 2);
});

async function throttled(speak) {
  const [target, spare] = [await listen('127.0.0.1', 0), await listen('127.0.0.1', 0)];
  const [heard, { port }] = [[], spare];
  target.onAny(({ address, args }) => heard.push(`${address} ${args}`));
  await spare.close();
  const bridge = spawn(
    process.execPath,
    [cli, 'bridge', `osc.udp://127.0.0.1:${port}`, target.url, '--throttle', '100'],
    { timeout: 20_000 },
  );
  await once(bridge.stderr, 'data');
  const surface = await connect('127.0.0.1', port);
  await speak((address, types, value) => surface.send({ address, types, args: [value] }));
  await sleep(400);
  bridge.kill();
  await Promise.all([surface.close(), target.close()]);
  return heard;
}
on('2265104', 'a fader is throttled beside a frame counter', async () => {
  const heard = await throttled(async (send) => {
    for (let frame = 0; frame < 400; frame++, await sleep(10))
      await Promise.all([send('/fader', 'f', frame / 512), send('/frame', 'i', frame)]);
  });
  const faders = heard.filter((line) => line.startsWith('/fader')).length;
  assert.ok(faders < 160, `${faders} of 400 passed`);
});
on('b06675c', "each bank's last fader value comes before the next bank", async () => {
  const heard = await throttled(async (send) => {
    for (const bank of [1, 2, 3])
      await Promise.all([send('/bank', 'i', bank), send('/fader', 'f', 0), send('/fader', 'f', bank)]);
  });
  const wanted = ['/bank 1', '/fader 1', '/bank 2', '/fader 2', '/bank 3', '/fader 3'];
  assert.deepEqual(
    heard.filter((line) => line !== '/fader 0'),
    wanted,
  );
});

on('2265104', 'closeTimeout bounds the wait for a server that streams on', async () => {
  const device = net.createServer({ allowHalfOpen: true }, (socket) => {
    const meters = setInterval(() => socket.write(frame(message('/meter', 'f', 1), 'length')), 50);
    socket
      .on('error', () => {})
      .on('close', () => clearInterval(meters))
      .resume();
  });
  const client = await connect(`osc.tcp://127.0.0.1:${await bound(device)}`, { closeTimeout: 100 });
  for (let cue = 0; cue < 100; cue++) await client.send({ address: '/go' });
  assert.equal(await Promise.race([client.close(), sleep(2000, 'still closing')]), undefined);
});

on('2265104', 'a learnt list that gains a word is stored', () =>
  assert.deepEqual(learnt(['i', 1], ['is', 2, 'Verse']), ['is', 2, 'Verse']),
);

on('2265104', 'a mute that the mixer never took is reported', async () => {
  const [simulator, errors] = [await listen('127.0.0.1', 0), []];
  const fake = simulateMixer(simulator, { model: 'x32' });
  const link = await connect(simulator.url, { onError: (error) => errors.push(error.code) });
  const desk = await connectMixer(link);
  fake.close();
  desk.strip('/ch/01').muted = true;
  await sleep(300);
  desk.close();
  await Promise.all([link.close(), simulator.close()]);
  await sleep(100);
  assert.ok(errors.length > 0);
});
