// Debian's Chromium, and a loopback server for its pages. The benchmarks use this too.
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';

const root = fileURLToPath(new URL('../..', import.meta.url));
const ISOLATION = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };
const ENTRIES = { oscine: '/dist/index.js', 'oscine/web': '/dist/web.js', 'oscine/worklet': '/dist/worklet.js' };

export function launch(args = []) {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, 'chromium'));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!executablePath) throw new Error('chromium is not on PATH; install it, or name it in CHROMIUM');
  return chromium.launch({
    executablePath,
    args: ['--disable-quic', '--autoplay-policy=no-user-gesture-required', ...args],
  });
}

/** Serves `folder`, and an empty page at `/` that has an import map. `/?isolated` is cross-origin isolated. */
export async function serveFiles({ folder = root, imports, headers } = {}) {
  const page = `<!doctype html><link rel="icon" href="data:,"><script type="importmap">${JSON.stringify({ imports: { ...ENTRIES, ...imports } })}</script>`;
  const server = createServer(async (request, response) => {
    const { pathname, search } = new URL(request.url, 'http://localhost');
    const body = pathname === '/' ? page : await readFile(join(folder, pathname)).catch(() => undefined);
    const type = /\.m?js$/.test(pathname)
      ? 'text/javascript'
      : pathname.endsWith('.wasm')
        ? 'application/wasm'
        : 'text/html';
    response
      .writeHead(body ? 200 : 404, { 'Content-Type': type, ...headers, ...(search === '?isolated' && ISOLATION) })
      .end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}/`, close: () => server.close().closeAllConnections() };
}
