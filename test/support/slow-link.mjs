import { once } from 'node:events';
import { createConnection, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

const TICK_MS = 2;

/**
 * A proxy to a server's port. It carries `rate` bytes a second to the client, and takes half of `roundTrip` each way. Like the
 * buffers of a real link, it takes all that it is given. `rate` may be changed at any time.
 */
export async function slowLink({ port }, { rate = Infinity, roundTrip = 0 }) {
  const link = { rate };
  const sockets = [];

  function carry(from, to, rateNow) {
    const chunks = [];
    let before = performance.now();
    let allowance = 0;
    const timer = setInterval(() => {
      const now = performance.now();
      const isDue = () => chunks[0]?.due <= now;
      // An idle link saves nothing up.
      allowance = isDue() ? (allowance % 1 || 0) + (rateNow() * (now - before)) / 1000 : 0;
      before = now;
      while (isDue() && allowance >= 1) {
        const piece = chunks[0].bytes.subarray(0, Math.floor(allowance));
        to.write(piece);
        allowance -= piece.length;
        chunks[0].bytes = chunks[0].bytes.subarray(piece.length);
        if (chunks[0].bytes.length === 0) chunks.shift();
      }
      if (chunks.length === 0 && !from.readable) to.end();
    }, TICK_MS);
    from.on('data', (bytes) => chunks.push({ bytes, due: performance.now() + roundTrip / 2 })).on('error', () => {});
    to.once('close', () => clearInterval(timer));
  }

  const proxy = createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    const server = createConnection({ port, host: '127.0.0.1', noDelay: true, allowHalfOpen: true });
    sockets.push(client, server);
    carry(client, server, () => Infinity);
    carry(server, client, () => link.rate);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  link.url = `ws://127.0.0.1:${proxy.address().port}`;
  link.cut = () => {
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => {
    link.cut();
    proxy.close();
  });
  return link;
}

export const FRAME_SIZE = 1000;
export const A_TENTH = (FRAME_SIZE * 60) / 10;

/** Sends numbered frames of `FRAME_SIZE` bytes, 60 a second. Resolves with the time at which each was sent. */
export async function streamMeters(server, count, options) {
  const times = [];
  const start = performance.now();
  for (let index = 0; index < count; index++) {
    await new Promise((resolve) => setTimeout(resolve, start + (index * 1000) / 60 - performance.now()));
    times.push(Date.now());
    server.send({ address: '/meters', types: 'ib', args: [index, new Uint8Array(FRAME_SIZE - 20)] }, options);
  }
  return times;
}

/** The greatest age that the frame on a screen reached. `arrivals` holds `[frame's number, time]`. */
export function worstLag(times, arrivals) {
  return Math.max(...arrivals.map(([, time], index) => time - times[arrivals[index - 1]?.[0] ?? 0]));
}
