import { setTimeout as sleep } from 'node:timers/promises';
import { decode } from 'oscine';
import { simulateMixer } from 'oscine/mixer';
import { clientOf, serverOn } from './endpoints.mjs';

export async function simulated(model, options, scheme = 'osc.udp') {
  const server = await serverOn(scheme);
  return { server, mixer: simulateMixer(server, { model, ...options }) };
}

/** A client of `server` through a link that can lose packets, or delay those that come back. `blocks` picks those that never go out. */
export async function through(server, link = {}) {
  const [near, far] = [await serverOn('osc.udp'), await clientOf(server)];
  let [seed, client] = [16, undefined];
  const passes = () => {
    seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0;
    return seed / 2 ** 32 >= (link.loss ?? 0);
  };
  near.onPacket((bytes, { peer }) => {
    client = peer;
    if (passes() && !link.blocks?.(decode(bytes))) far.send(bytes);
  });
  far.onPacket(async (bytes) => {
    const message = decode(bytes);
    if (link.delay) await sleep(link.delay(message));
    if (passes() && near.isConnected) near.send(message, { to: client });
  });
  return clientOf(near);
}
