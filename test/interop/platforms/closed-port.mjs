// Closes a peer's port while sends to it are queued and the socket rests. It needs a network namespace of its own.
import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, listen } from 'oscine/node';

if (!process.env.OSCINE_IN_NAMESPACE) throw new Error('this must run in a network namespace of its own');

// Only a slow link makes a socket queue.
execFileSync('tc', 'qdisc add dev lo root tbf rate 8mbit burst 16kb limit 4mb'.split(' '));
for (const batch of [false, true]) {
  const peer = await listen('127.0.0.1', 0);
  const codes = new Set();
  const client = await connect(peer.url, {
    gather: 1000,
    exclusive: true,
    batch,
    onError: ({ code }) => codes.add(code),
  });
  await peer.send({ address: '/hello' }, { to: `127.0.0.1:${client.port}` });
  await sleep(50);
  const sends = Array.from({ length: 500 }, () => client.send({ address: '/b', args: [new Uint8Array(1000)] }));
  await peer.close();
  await Promise.allSettled(sends);
  await client.close();
  console.log(...codes);
}
