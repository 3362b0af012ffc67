// node test/interop/soak/soak.mjs [--seed N] [--rounds N]
// Sends numbered packets over every transport under random resets, stalls, slow readers and closes, and does the accounts.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { seeded } from '../../../bench/random.mjs';
import { hangUps } from './hang-ups.mjs';
import { LINKS } from './links.mjs';

const FAULTS = ['none', 'stall', 'stall', 'reset', 'sender closes', 'receiver closes'];

async function round(name, random) {
  const errors = { sender: [], receiver: [] };
  const optionsOf = (side) => ({ closeTimeout: 1000, onError: (error) => void errors[side].push(error) });
  const link = await LINKS[name]({ sender: optionsOf('sender'), receiver: optionsOf('receiver') });
  const { sender, receiver } = link;
  const [total, fault, awaits, slowness] = [
    500 + random.below(3000),
    random.pick(FAULTS),
    random() < 0.5,
    random.pick([0, 0, 300]),
  ];
  const faultAt = random.below(total);
  const got = [];
  const reading = (async () => {
    for await (const { args } of receiver) {
      assert.ok(
        args[1].every((byte) => byte === (args[0] & 255)),
        'a packet was damaged',
      );
      if (got.push(args[0]) % slowness === 0) await sleep(40);
    }
  })();
  const sends = [];
  for (let number = 0; number < total; number++) {
    if (number === faultAt) {
      if (fault === 'stall') link.stall?.(random.below(300));
      if (fault === 'reset') link.reset?.();
      if (fault.endsWith('closes')) link[fault.split(' ')[0]].close();
    }
    const size = random() < 0.02 ? random.below(60_000) : random.below(200);
    const sending = sender.send({ address: '/n', types: 'ib', args: [number, new Uint8Array(size).fill(number)] });
    sends.push(
      sending.then(
        () => true,
        () => false,
      ),
    );
    if (awaits) await sends[number];
    if (random() < 0.02) await sleep(random.below(3));
  }
  await sender.close();
  const accepted = await Promise.all(sends);
  const { packetsSent, drops } = sender.stats;
  await link.ended;
  const isAllHere = () => got.length + receiver.stats.drops >= packetsSent;
  for (let tries = 0; !link.ended && !isAllHere() && tries < 100; tries++) await sleep(10);
  await Promise.all([receiver.close(), reading]);
  link.end();

  const story = `${name}, ${fault} at ${faultAt} of ${total}: ${got.length} came, ${JSON.stringify([sender.stats, receiver.stats])}`;
  assert.ok(
    got.every((number, index) => index === 0 || number > got[index - 1]),
    `out of order or twice. ${story}`,
  );
  assert.equal(packetsSent + drops, total, `the sender's accounts are wrong. ${story}`);
  assert.ok(drops === 0 || errors.sender.length > 0, `a drop was not reported. ${story}`);
  assert.ok(accepted.every(Boolean) || drops > 0, `a refusal was not counted. ${story}`);
  if (link.ended)
    assert.ok(
      got.every((number, index) => number === index),
      `a stream has a gap. ${story}`,
    );
  // A receiver that closes has said that it wants no more, and the ordinary socket is not told of the kernel's drops.
  if (fault === 'receiver closes' || name === 'UDP') return;
  if (fault === 'reset' && link.reset)
    assert.ok(
      got.length === total || errors.sender.length + errors.receiver.length > 0,
      `a reset was silent. ${story}`,
    );
  else assert.equal(got.length + receiver.stats.drops, packetsSent, `packets went missing. ${story}`);
}

const number = { type: 'string' };
const { values } = parseArgs({ options: { seed: number, rounds: number } });
const [seed, rounds] = [Number(values.seed ?? Date.now() % 2 ** 31), Number(values.rounds ?? 20)];
console.log(`seed ${seed}`);
await Promise.all(
  Object.keys(LINKS).map(async (name, index) => {
    const random = seeded(seed * 100 + index);
    for (let done = 0; done < rounds; done++) await round(name, random);
  }),
);
for (const scheme of ['osc.tcp', 'ws']) await hangUps(scheme, seeded(seed), rounds);
console.log(`${rounds} rounds for each of ${Object.keys(LINKS).length} transports, no findings`);
setTimeout(() => assert.fail(`still running: ${process.getActiveResourcesInfo()}`), 3000).unref();
