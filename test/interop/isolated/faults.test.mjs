// Faults that need the kernel's help: a peer that vanishes, a narrow range of ports, and a link that is full.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, listen } from 'oscine/node';
import { describe, expect, onTestFinished, test } from 'vitest';
import { clientOf, codesOf, serverOn } from '../../support/endpoints.mjs';
import { requireNamespace } from '../../support/namespace.mjs';
import { until } from '../../support/process.mjs';

requireNamespace();

/** Drops all that comes to or from a port, as a pulled cable would. Returns the function that plugs it in again. */
function unplug(port) {
  const nft = (script) => void execFileSync('nft', ['-f', '-'], { input: script });
  const plugIn = () => nft('flush ruleset');
  nft(
    `table inet cable { chain input { type filter hook input priority 0; tcp dport ${port} drop; tcp sport ${port} drop; }; }`,
  );
  onTestFinished(plugIn);
  return plugIn;
}

test('batched sends to a link-local address go on after its link is plugged in again', async () => {
  const ip = (words) => void execFileSync('ip', words.split(' '));
  const plug = () => {
    ip('link add usb0 type veth peer name usb1');
    ip('address add fe80::1/64 dev usb0 nodad');
    for (const link of ['usb0', 'usb1']) ip(`link set ${link} up`);
  };
  plug();
  onTestFinished(() => ip('link delete usb0'));
  const server = await serverOn('osc.udp://[::]:0');
  const client = await clientOf(`osc.udp://[fe80::1%usb0]:${server.port}`, { batch: true });
  const arrives = (address) =>
    until(() => {
      client.send({ address });
      return server.seen.some((message) => message.address === address);
    });
  await arrives('/before');
  ip('link delete usb0');
  plug();
  expect([await arrives('/after'), client.isBatched]).toEqual([true, true]);
});

describe.each(['osc.tcp', 'ws'])('%s', (scheme) => {
  test.each([
    ['that keeps sending', true],
    ['that is idle', false],
  ])('a client %s notices a vanished peer, as does the server, and it comes back', async (_kind, keepsSending) => {
    const server = await serverOn(scheme, { keepAlive: 1500 });
    const client = await clientOf(server, { keepAlive: 1500, reconnect: true });
    const timer = setInterval(() => keepsSending && client.isConnected && client.send({ address: '/a' }), 100);
    onTestFinished(() => clearInterval(timer));
    await sleep(2500);
    expect([client.errors, server.errors]).toEqual([[], []]);
    const plugIn = unplug(server.port);
    await until(() => !client.isConnected && !server.isConnected, 8000);
    plugIn();
    await until(() => client.isConnected);
    expect([codesOf(client)[0], codesOf(server)[0]]).toEqual(['TIMEOUT', 'TIMEOUT']);
  });

  test('a peer that only stops reading is not given up', async () => {
    // With no handler, so that its loop holds the link up.
    const server = await listen(`${scheme}://127.0.0.1:0`, {
      keepAlive: 1000,
      onError: (error) => server.errors.push(error),
    });
    server.errors = [];
    onTestFinished(() => server.close());
    const client = await clientOf(server, { keepAlive: 1000 });
    const sends = Array.from({ length: 150 }, () => client.send({ address: '/a', args: [new Uint8Array(100_000)] }));
    let count = 0;
    for await (const _message of server.messages({ limit: 1 })) {
      if (++count === 1) await sleep(3000);
      if (count === 150) break;
    }
    await Promise.all(sends);
    expect([client.errors, server.errors]).toEqual([[], []]);
  });
});

test.each(['osc.tcp', 'ws', 'osc.udp'])(
  'a %s client leaves its target port free, though the system offers it',
  async (scheme) => {
    const range = '/proc/sys/net/ipv4/ip_local_port_range';
    writeFileSync(range, '57110 57111');
    onTestFinished(() => writeFileSync(range, '32768 60999'));
    const url = `${scheme}://127.0.0.1:57110`;
    for (let tries = 0; tries < 20; tries++) {
      const client = await connect(url, { onError() {} }).catch(({ code }) => code);
      expect(client.port ?? client).toBe(scheme === 'osc.udp' ? 57_111 : 'REFUSED');
      await client.close?.();
    }
    await serverOn(url);
  },
);

test('a batched socket that has no room keeps its order, and loses nothing', async () => {
  // A datagram for a neighbour that is not known yet counts against the send buffer until it is found.
  const ip = (...lines) => execFileSync('ip', ['-batch', '-'], { input: lines.join('\n') });
  ip(
    'link add near type veth peer name far',
    'addr add 198.51.100.1/24 dev near',
    'link set near up',
    'link set far up',
  );
  onTestFinished(() => void ip('link del near'));
  writeFileSync('/proc/sys/net/ipv4/neigh/near/unres_qlen_bytes', String(64 << 20));
  writeFileSync('/proc/sys/net/ipv4/neigh/near/retrans_time_ms', '30');
  const [server, sender] = [await serverOn('osc.udp'), await serverOn('osc.udp://:0', { batch: true })];
  const sends = Array.from({ length: 150 }, (_, number) => [
    sender.send({ address: '/fill', args: [new Uint8Array(1400)] }, { to: '198.51.100.2:9' }),
    sender.send({ address: '/n', args: [number] }, { to: server.url }),
  ]);
  await Promise.all(sends.flat());
  await until(() => server.seen.length === 150);
  expect(server.seen.every(({ args }, number) => args[0] === number)).toBe(true);
});
