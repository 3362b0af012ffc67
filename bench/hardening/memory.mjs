// node --expose-gc bench/hardening/memory.mjs NAME
// Does a job in ten rounds, and prints the resident MiB after each, as JSON.
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { decode, encode, Reader, Router, Writer } from 'oscine';
import { listen } from 'oscine/node';

const packet = encode({ address: '/a', args: [1] });

const JOBS = {
  addresses() {
    const router = new Router();
    router.on('/*/x', () => {});
    let count = 0;
    return () => {
      for (const end = count + 1e6; count < end; count++) {
        const bytes = encode({ address: `/${count}/x` });
        if (count % 2 === 0) decode(bytes);
        else router.dispatch(bytes);
      }
    };
  },
  objects: () => () => {
    for (let count = 0; count < 10_000; count++) {
      const router = new Router();
      router.onReader('/*', () => {});
      router.dispatch(new Writer().message(new Reader().load(packet).message()).finish());
    }
  },
  async connections() {
    let reported;
    const server = await listen('osc.tcp://127.0.0.1:0', { onError() {} });
    server.on('/a', (message, { reply }) => reply(message));
    server.onDisconnect(() => reported());
    return async () => {
      for (let count = 0; count < 1000; count++) {
        const socket = connect(server.port, '127.0.0.1');
        // A whole packet, then part of a large one.
        socket.write(
          Buffer.concat([
            Uint8Array.of(0, 0, 0, packet.length),
            packet,
            Uint8Array.of(0, 255, 0, 0),
            new Uint8Array(20_000),
          ]),
        );
        await once(socket, 'data');
        await new Promise((resolve) => {
          reported = resolve;
          socket.resetAndDestroy();
        });
      }
    };
  },
};

const round = await JOBS[process.argv[2]]();
const resident = [];
while (resident.length < 10) {
  await round();
  globalThis.gc();
  await sleep(20);
  resident.push(Math.round(process.memoryUsage.rss() / 2 ** 20));
}
console.log(JSON.stringify(resident));
process.exit();
