import { once } from 'node:events';
import { createConnection } from 'node:net';
import { connect, listen } from 'oscine/node';
import { onTestFinished } from 'vitest';

/** Closes the endpoint with the test, and gives it `seen` (its messages) and `errors`. */
export function watch(endpoint) {
  Object.assign(endpoint, { seen: [], errors: [] });
  endpoint.onAny((message) => void endpoint.seen.push(message));
  endpoint.onError((error) => void endpoint.errors.push(error));
  onTestFinished(() => endpoint.close());
  return endpoint;
}

export const serverOn = async (url, options) =>
  watch(await listen(url.includes(':/') ? url : `${url}://127.0.0.1:0`, options));
export const clientOf = async (server, options) => watch(await connect(server.url ?? server, options));
export const addressesOf = ({ seen }) => seen.map(({ address }) => address);
export const codesOf = ({ errors }) => errors.map(({ code }) => code);

export async function freePort(scheme = 'osc.udp') {
  const server = await listen(`${scheme}://127.0.0.1:0`);
  await server.close();
  return server.port;
}

/** A plain TCP socket to a server, which may go on reading after it has ended its own side. */
export async function rawClient({ port }) {
  const socket = createConnection({ port, host: '127.0.0.1', allowHalfOpen: true }).on('error', () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  return socket;
}
