// `oscine/query` in a browser, which can be a client and no more.
import { openClient, type QueryClient, type QueryClientOptions } from './client.js';
import { checkSize, checkStatus, type Socket } from './host.js';

async function get(url: string, signal: AbortSignal): Promise<string | undefined> {
  const response = await fetch(url, { signal, cache: 'no-store' });
  const reader = response.body?.getReader();
  const decoder = new TextDecoder();
  let [text, size] = ['', 0];
  try {
    if (!checkStatus(url, response.status)) return undefined;
    for (let step = await reader?.read(); step && !step.done; step = await reader?.read()) {
      size += step.value.length;
      checkSize(size);
      text += decoder.decode(step.value, { stream: true });
    }
    return text + decoder.decode();
  } finally {
    reader?.cancel().catch(() => {});
  }
}

/** Mirrors an OSCQuery server in an address space, and keeps it in step. */
export function connectQuery(url: string | URL, options: QueryClientOptions = {}): Promise<QueryClient> {
  return openClient(url, options, { get, openSocket: (address) => new WebSocket(address) as unknown as Socket });
}
