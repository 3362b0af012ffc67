import { once } from 'node:events';
import { request } from 'node:http';
import { decode } from 'oscine';
import { connectQuery, serveQuery } from 'oscine/query';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { watch } from './endpoints.mjs';

export async function served(space, options) {
  const service = await serveQuery(space, { advertise: false, ...options });
  onTestFinished(() => service.close());
  if (!options?.endpoint) watch(service.endpoint);
  return service;
}

export async function mirrorOf(url, options) {
  const errors = [];
  const remote = await connectQuery(url, { onError: (error) => errors.push(error), ...options });
  onTestFinished(() => remote.close());
  return Object.assign(remote, { errors });
}

export async function get({ url }, path, headers) {
  const [response] = await once(request(url, { path, headers, agent: false }).end(), 'response');
  const body = String(Buffer.concat(await response.toArray()));
  return {
    status: response.statusCode,
    headers: response.rawHeaders,
    body,
    json: body.startsWith('{') ? JSON.parse(body) : undefined,
  };
}

/** A WebSocket with what it has `heard`. `say` resolves once the server has taken the command. */
export async function listenerOf({ url }, options) {
  const socket = new WebSocket(url.replace('http', 'ws'), options);
  const heard = [];
  onTestFinished(() => socket.on('error', () => {}).terminate());
  socket.on('message', (data, isBinary) => heard.push(isBinary ? decode(data) : JSON.parse(data)));
  await once(socket, 'open');
  const say = (COMMAND, DATA) => {
    socket.send(JSON.stringify({ COMMAND, DATA }));
    socket.ping();
    return once(socket, 'pong');
  };
  return Object.assign(socket, { heard, say });
}
