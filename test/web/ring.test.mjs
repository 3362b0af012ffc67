import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import fc from 'fast-check';
import { Reader } from 'oscine';
import { PacketRing } from 'oscine/worklet';
import { expect, onTestFinished, test } from 'vitest';
import { holds } from '../support/arbitraries.mjs';
import { until } from '../support/process.mjs';

test('acts as a queue that drops whole packets when it is full, and counts them', () => {
  holds(
    fc.property(
      fc.array(fc.option(fc.uint8Array({ maxLength: 70, size: 'max' }), { freq: 2 }), { maxLength: 200, size: 'max' }),
      (steps) => {
        const writer = new PacketRing(128);
        const reader = new PacketRing(writer.buffer);
        const queue = [];
        let drops = 0;
        for (const packet of steps) {
          if (!packet) expect(reader.read()).toEqual(queue.shift());
          else if (writer.write(packet)) queue.push(packet);
          else {
            expect(queue.length > 0 || packet.length > writer.maxPacketSize).toBe(true);
            drops++;
          }
        }
        expect(reader.drops).toBe(drops);
      },
    ),
  );
});

test('carries a million packets between two threads, in order and intact', async () => {
  const ring = new PacketRing(1 << 18);
  const worker = new Worker(
    `const { Writer } = require('oscine');
     const ring = new (require('oscine/worklet').PacketRing)(require('node:worker_threads').workerData);
     const writer = new Writer();
     const pause = new Int32Array(new SharedArrayBuffer(4));
     for (let index = 0; index < 1e6; index++) {
       const packet = writer.reset().startMessage('/n', 'ib').int32(index).blob(new Uint8Array(index % 61).fill(index)).endMessage().finish();
       for (let tries = 0; !ring.write(packet) && tries < 60_000; tries++) Atomics.wait(pause, 0, 0, 1);
     }`,
    { eval: true, workerData: ring.buffer },
  );
  onTestFinished(() => worker.terminate().then(() => {}));
  await once(worker, 'online');
  const reader = new Reader({ strict: true });
  let intact = 0;
  for (; intact < 1e6; intact++) {
    // A thread that spins while it waits would starve the other on a busy machine.
    const packet = ring.read() ?? (await until(() => ring.read()));
    const index = reader.load(packet).startMessage().int32();
    const blob = reader.blob();
    if (index !== intact || blob.length !== index % 61 || blob.some((byte) => byte !== (index & 255))) break;
  }
  expect(intact).toBe(1e6);
}, 240_000);
