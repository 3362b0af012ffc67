import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fromStream } from 'oscine/node';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { serving } from '../support/cli.mjs';
import { testEndpointContract } from '../support/endpoint-contract.mjs';
import { clientOf, codesOf, serverOn, watch } from '../support/endpoints.mjs';
import { followRule, RULES } from '../support/life-cycle.mjs';
import { DATAGRAM, joined } from '../support/pairs.mjs';
import { cli, scratchFolder, start, until } from '../support/process.mjs';
import { lateReader, ptyPair, SerialPort } from '../support/serial.mjs';

const socketUrl = () => `osc.unix://${join(scratchFolder(), 's')}`;

describe('osc.unix://', () => {
  testEndpointContract((options) => serverOn(socketUrl(), options));

  test.each(Object.keys(RULES))('%s', async (rule) => {
    // Its sender is held back, but its reader cannot be.
    expect(await followRule(rule, joined(socketUrl), DATAGRAM)).toBe('followed');
  });

  test.runIf(process.getuid() === 0)('a server run by another user can answer', async () => {
    const folder = scratchFolder();
    chmodSync(folder, 0o777);
    const url = `osc.unix://${join(folder, 's')}`;
    const source = `import { listen } from 'oscine/node';
      await (await listen('${url}')).close();
      process.setuid(65534);
      (await listen('${url}')).on('/ping', (message, { reply }) => reply(message));
      console.log('up');`;
    const server = start(process.execPath, ['--input-type=module', '-e', source]);
    await until(() => server.stdout);
    expect((await (await clientOf(url)).request({ address: '/ping' })).address).toBe('/ping');
  });

  test("takes over the socket of a server that was killed, but not a live one's, nor a file", async () => {
    const dump = await serving('dump', socketUrl());
    await expect(serverOn(dump.url)).rejects.toMatchObject({ code: 'PORT_IN_USE' });
    dump.child.kill('SIGKILL');
    await dump.exited;
    await (await serverOn(dump.url)).close();
    const path = dump.url.slice('osc.unix://'.length);
    expect(existsSync(path)).toBe(false);
    writeFileSync(path, 'precious');
    await expect(serverOn(dump.url)).rejects.toMatchObject({ code: 'PORT_IN_USE' });
    expect(readFileSync(path, 'utf8')).toBe('precious');
  });

  test('reports a path where nothing listens', async () => {
    await expect((await clientOf(socketUrl())).send({ address: '/a' })).rejects.toMatchObject({ code: 'REFUSED' });
  });
});

test('a serialport port plugs in, over a pty, and is closed with its endpoint', async () => {
  const paths = await ptyPair();
  const ports = paths.map((path) => new SerialPort({ path, baudRate: 115_200 }));
  await Promise.all(ports.map((port) => once(port, 'open')));
  const [host, device] = ports.map((port) => watch(fromStream(port)));
  device.on('/echo', (message, { reply }) => reply(message));
  const args = [Uint8Array.from({ length: 5000 }, (_, index) => index)];
  expect((await host.request({ address: '/echo', args })).args).toEqual(args);
  await host.close();
  expect([ports[0].isOpen, host.errors]).toEqual([false, []]);
});

describe('a serialport port', () => {
  const open = async (options) => {
    const [near, far] = (await ptyPair()).map((path) => new SerialPort({ path, baudRate: 115_200 }));
    await Promise.all([near, far].map((port) => once(port, 'open')));
    return { near: fromStream(near, options), far: fromStream(far) };
  };

  test.each(Object.keys(RULES))('%s', async (rule) => {
    expect(await followRule(rule, open, { canPause: true })).toBe('followed');
  });

  /** A host whose write waits for room on the line. */
  const backedUp = async (prepare = watch) => {
    const device = await lateReader();
    const port = new SerialPort({ path: device.path, baudRate: 115_200 });
    await once(port, 'open');
    const host = prepare(fromStream(port));
    for (let count = 0; count < 1000; count++) host.send({ address: '/n', args: [new Uint8Array(200)] });
    // Only what `once` added has a `listener`.
    await until(() => port.port.poller.rawListeners('writable').some((wrapper) => wrapper.listener));
    return { device, port, host };
  };

  test('goes on sending after the device spoke while the line was full', async () => {
    const { device, host } = await backedUp();
    device.order('speak');
    await until(() => host.stats.packetsReceived === 1);
    await sleep(100);
    device.order('read');
    await until(() => device.count() === 1000);
    expect(host.errors).toEqual([]);
  });

  test('rests while it is paused with bytes waiting', async () => {
    // With no handler, so that its loop holds the line up.
    const { device, port, host } = await backedUp((endpoint) => endpoint);
    onTestFinished(() => host.close());
    host[Symbol.asyncIterator]();
    device.order('flood');
    await until(() => port.isPaused() && port.readableLength >= port.readableHighWaterMark);
    device.order('read');
    await until(() => device.count() === 1000);
    await sleep(100);
    const emit = vi.spyOn(port.port.poller, 'emit');
    await sleep(100);
    expect(emit).not.toHaveBeenCalled();
  });

  test.each([undefined, () => {}])('that fails to open ends its endpoint, with the callback %s', async (callback) => {
    const endpoint = watch(
      fromStream(new SerialPort({ path: join(scratchFolder(), 'none'), baudRate: 9600 }, callback)),
    );
    endpoint.send({ address: '/early' });
    await endpoint.closed;
    await expect(endpoint.send({ address: '/late' })).rejects.toMatchObject({ code: 'CLOSED' });
    expect([codesOf(endpoint), endpoint.stats.drops]).toEqual([['NETWORK', 'CLOSED', 'CLOSED'], 2]);
  });

  test('that is closed while it opens is left unlocked', async () => {
    const [path] = await ptyPair();
    await fromStream(new SerialPort({ path, baudRate: 9600 })).close();
    const again = new SerialPort({ path, baudRate: 9600 });
    await once(again, 'open');
    await fromStream(again).close();
    expect(again.isOpen).toBe(false);
  });
});

function certificate() {
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(scratchFolder(), name));
  const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=IP:127.0.0.1'];
  execFileSync('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', cert, ...subject], {
    stdio: 'pipe',
  });
  return { key, cert };
}

test('an OSCQuery server is read over https://, if its certificate is trusted', async () => {
  const { key, cert } = certificate();
  const tree = { CONTENTS: { gain: { TYPE: 'f', VALUE: [0.5] } } };
  const https = createServer({ key: readFileSync(key), cert: readFileSync(cert) }, (_request, response) =>
    response.end(JSON.stringify(tree)),
  );
  onTestFinished(() => void https.close());
  await once(https.listen(0, '127.0.0.1'), 'listening');
  const query = (env) => start(process.execPath, [cli, 'query', `https://127.0.0.1:${https.address().port}`], { env });
  const [trusting, wary] = [query({ NODE_EXTRA_CA_CERTS: cert }), query({})];
  expect([await trusting.exited, trusting.stdout, await wary.exited]).toEqual([0, '/gain ,f 0.5\n', 1]);
});

test("wss:// runs on the caller's HTTPS server, and in the bridge", async () => {
  const { key, cert } = certificate();
  const https = createServer({ key: readFileSync(key), cert: readFileSync(cert) });
  onTestFinished(() => void https.close());
  await once(https.listen(0, '127.0.0.1'), 'listening');
  const [secure, device] = [await serverOn('wss:///osc', { server: https }), await serverOn('osc.udp')];
  for (const server of [secure, device]) server.on('/echo', (message, { reply }) => reply(message));
  for (const server of [secure, await serving('bridge', 'wss://:0', device.url, '--cert', cert, '--key', key)]) {
    await expect(clientOf(server)).rejects.toMatchObject({ code: 'NETWORK' });
    const client = await clientOf(server, { tls: { ca: readFileSync(cert) } });
    expect((await client.request({ address: '/echo', args: [1] })).args).toEqual([1]);
  }
});

describe('on a terminal', () => {
  const { NO_COLOR: _, CI: __, ...env } = process.env;
  const onTerminal = (line) =>
    start('script', ['-qec', `'${process.execPath}' '${cli}' ${line}`, '/dev/null'], {
      env: { ...env, TERM: 'xterm-256color' },
    });

  test("dump is coloured, shows the sender, and lets none of the sender's controls through", async () => {
    const dump = onTerminal('dump 127.0.0.1:0 --count 1');
    const client = await clientOf(await until(() => /osc\.udp:\S+/.exec(dump.stdout)?.[0]));
    client.send({ address: '/a', args: ['\x1b]0;title\x07'] });
    await dump.exited;
    expect(dump.stdout).toContain(`\x1b[35m127.0.0.1:${client.port}\x1b[0m`);
    expect(dump.stdout).not.toContain('\x1b]');
  });

  test('the main job shows the rate, the losses and the CPU used', async () => {
    const meters = onTerminal('meters --flood 5000 --duration 1.5');
    expect(await meters.exited).toBe(0);
    for (const text of ['█', 'of one CPU core', 'meter packets over batched UDP'])
      expect(meters.stdout).toContain(text);
    expect(meters.stdout).toMatch(/in all: [\d,]+ packets a second, 0 lost/);
  });

  test('meters draws bars with peak hold, and gives the screen back', async () => {
    const meters = onTerminal('meters --simulate --duration 1.5');
    expect(await meters.exited).toBe(0);
    for (const text of ['█', '┃', 'Ch 1', 'packets a second', '\x1b[?25h\x1b[?1049l'])
      expect(meters.stdout).toContain(text);
  });
});
