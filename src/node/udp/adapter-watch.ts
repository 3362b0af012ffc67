// Keeps multicast going when its adapter is removed and added again.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv4 } from 'node:net';
import { networkInterfaces } from 'node:os';
import { clearInterval, setInterval } from 'node:timers';

const CHECK_MS = 2000;

function ipv4AddressesOf(name: string): string[] {
  return (networkInterfaces()[name] ?? []).flatMap(({ family, address }) => (family === 'IPv4' ? address : []));
}

/** The address of the adapter that the system chooses for an IPv4 group. Connecting sends nothing. */
export async function chosenAdapter(group: string, port: number): Promise<string | undefined> {
  if (!isIPv4(group)) return undefined;
  const probe = createSocket('udp4');
  try {
    await once(probe.bind({ port: 0, exclusive: true }), 'listening');
    probe.connect(port, group);
    await once(probe, 'connect');
    return probe.address().address;
  } catch {
    return undefined;
  } finally {
    probe.close();
  }
}

function nameOf(adapter: string | undefined): string | undefined {
  try {
    const zone = adapter?.split('%')[1];
    return Object.keys(networkInterfaces()).find(
      (name) => name === zone || ipv4AddressesOf(name).some((address) => address === adapter),
    );
  } catch {
    // Some sandboxes refuse to list adapters.
    return undefined;
  }
}

/**
 * Calls `renew` every few seconds with what now stands for `adapter`, and returns what ends that.
 * An adapter is also known by its name, since it may come back with another address.
 */
export function watchAdapter(adapter: string | undefined, renew: (adapter: string | undefined) => void): () => void {
  const name = nameOf(adapter);
  const check = (): void => {
    if (name === undefined || adapter === undefined) renew(adapter);
    else if (nameOf(adapter) !== undefined) renew(adapter);
    else if (isIPv4(adapter)) for (const address of ipv4AddressesOf(name).slice(0, 1)) renew(address);
  };
  const timer = setInterval(() => {
    try {
      check();
    } catch {
      // The adapter has gone again, and the next check will look for it.
    }
  }, CHECK_MS);
  timer.unref();
  return () => clearInterval(timer);
}
