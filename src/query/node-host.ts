import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { get as getSecurely } from 'node:https';
import type { Socket as Wire } from 'node:net';
import { setTimeout } from 'node:timers';
import { WebSocket } from 'ws';
import { connect } from '../node/endpoints.js';
import { addressesOf, isOwnAddress } from '../node/hosts.js';
import { ignore } from '../promises.js';
import { checkSize, checkStatus, type Host, type Socket } from './host.js';

/** VRChat's Content-Length counts characters, which would cut its JSON short. So the parser gets it under another name. */
function renameContentLength(wire: Wire): void {
  wire.prependOnceListener('data', (chunk: Buffer) => {
    const head = chunk.toString('latin1', 0, 8192).split('\r\n\r\n')[0];
    const at = head.search(/\ncontent-length:/i);
    if (at >= 0) chunk.write('Claimed', at + 1, 'latin1');
  });
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

async function getText(url: string, signal: AbortSignal): Promise<string | undefined> {
  const request = (url.startsWith('https:') ? getSecurely : get)(url, { signal, agent: false })
    .on('socket', renameContentLength)
    .on('error', ignore);
  try {
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    if (!checkStatus(url, response.statusCode ?? 0)) return undefined;
    const claimed = Number(response.headers['claimed-length'] ?? Number.NaN);
    const chunks: Buffer[] = [];
    let size = 0;
    checkSize(claimed);
    for await (const chunk of claimed === 0 ? [] : response) {
      chunks.push(chunk);
      size += chunk.length;
      checkSize(size);
      // A server may keep the connection open, so the end is where the JSON is whole.
      if (
        size >= claimed &&
        /\}\s*$/.test(chunk.toString('latin1', Math.max(0, chunk.length - 8))) &&
        isJson(String(Buffer.concat(chunks)))
      )
        break;
    }
    return String(Buffer.concat(chunks));
  } finally {
    request.destroy();
  }
}

/** They share one listener, since Node warns of more than ten. */
const exitActions = new Set<() => void>();

function runExitActions(): void {
  for (const action of exitActions) action();
}

function onExit(action: () => void): () => void {
  if (exitActions.size === 0) process.on('exit', runExitActions);
  exitActions.add(action);
  return () => {
    exitActions.delete(action);
    if (exitActions.size === 0) process.off('exit', runExitActions);
  };
}

export const NODE_HOST: Host = {
  get: getText,
  openSocket(url) {
    const socket = new WebSocket(url, { maxPayload: 16 << 20 }).on('error', ignore);
    const close = socket.close.bind(socket);
    // A server that has gone would hold a polite close, and so the process, for half a minute.
    socket.close = () => {
      close();
      setTimeout(() => socket.terminate(), 1000).unref();
    };
    return socket as unknown as Socket;
  },
  async isSameHost(name, address) {
    const known = await addressesOf(name.replace(/^\[|\]$/g, '')).catch((): string[] => []);
    return known.includes(address) || (known.some(isOwnAddress) && isOwnAddress(address));
  },
  connect,
  onExit,
};
