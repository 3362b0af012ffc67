// What the client needs from Node, or from a browser.
import type { Endpoint } from '../endpoint/endpoint.js';
import { OscError } from '../error.js';
import { LARGEST_TREE, treeTooLarge } from './read-tree.js';

/** The part of a browser's WebSocket that `ws` has too. */
export interface Socket {
  binaryType: string;
  onopen: (() => void) | null;
  onclose: (() => void) | null;
  onerror: (() => void) | null;
  onmessage: ((event: { data: string | ArrayBuffer }) => void) | null;
  send(data: string | Uint8Array): void;
  close(): void;
}

export interface Host {
  /** The body is undefined for a status of 404. It rejects past `LARGEST_TREE` bytes. */
  get(url: string, signal: AbortSignal): Promise<string | undefined>;
  openSocket(url: string): Socket;
  /** These are left out where there is no UDP. */
  isSameHost?(name: string, address: string): Promise<boolean>;
  connect?(url: string, options: { onError(error: unknown): void; exclusive: boolean }): Promise<Endpoint>;
  /** Calls `action` if the process exits. Returns the function that calls that off. */
  onExit?(action: () => void): () => void;
}

/** Whether there is a body to read. */
export function checkStatus(url: string, status: number): boolean {
  const answered = `${url} answered with status ${status}`;
  if (status === 403)
    throw new OscError('REFUSED', `${answered}: it may not know this host name or Origin; try its IP address`);
  if (status !== 200 && status !== 404) throw new OscError('NETWORK', answered);
  return status === 200;
}

export function checkSize(size: number): void {
  if (size > LARGEST_TREE) throw treeTooLarge(`${LARGEST_TREE} bytes`);
}
