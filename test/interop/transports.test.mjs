import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fromStream } from 'oscine/node';
import { describe, expect, onTestFinished, test } from 'vitest';
import { serving } from '../support/cli.mjs';
import { testEndpointContract } from '../support/endpoint-contract.mjs';
import { clientOf, serverOn, watch } from '../support/endpoints.mjs';
import { cli, scratchFolder, start, until } from '../support/process.mjs';

const socketUrl = () => `osc.unix://${join(scratchFolder(), 's')}`;

describe('osc.unix://', () => {
  testEndpointContract((options) => serverOn(socketUrl(), options));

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
  const { SerialPort } = createRequire(new URL('tools/', import.meta.url))('serialport');
  const paths = ['a', 'b'].map((name) => join(scratchFolder(), name));
  start(
    'socat',
    paths.map((path) => `pty,raw,echo=0,link=${path}`),
  );
  await until(() => paths.every(existsSync));
  const ports = paths.map((path) => new SerialPort({ path, baudRate: 115_200 }));
  await Promise.all(ports.map((port) => once(port, 'open')));
  const [host, device] = ports.map((port) => watch(fromStream(port)));
  device.on('/echo', (message, { reply }) => reply(message));
  const args = [Uint8Array.from({ length: 5000 }, (_, index) => index)];
  expect((await host.request({ address: '/echo', args })).args).toEqual(args);
  await host.close();
  expect([ports[0].isOpen, host.errors]).toEqual([false, []]);
});

test("wss:// runs on the caller's HTTPS server, and in the bridge", async () => {
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(scratchFolder(), name));
  const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=IP:127.0.0.1'];
  execFileSync('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', cert, ...subject], {
    stdio: 'pipe',
  });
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

  test('meters draws bars with peak hold, and gives the screen back', async () => {
    const meters = onTerminal('meters --simulate --duration 1.5');
    expect(await meters.exited).toBe(0);
    for (const text of ['█', '┃', 'Ch 1', 'packets a second', '\x1b[?25h\x1b[?1049l'])
      expect(meters.stdout).toContain(text);
  });
});
