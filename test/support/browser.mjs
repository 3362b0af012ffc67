// Debian's Chromium and Firefox, and a loopback server for their pages. The benchmarks use this too.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';

const root = fileURLToPath(new URL('../..', import.meta.url));
const ISOLATION = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };
const ENTRIES = { oscine: '/dist/index.js', 'oscine/web': '/dist/web.js', 'oscine/worklet': '/dist/worklet.js' };

function locate(program, variable) {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, program));
  const path = process.env[variable] ?? onPath.find(existsSync);
  if (!path) throw new Error(`${program} is not on PATH; install it, or name it in ${variable}`);
  return path;
}

export function launch(args = []) {
  return chromium.launch({
    executablePath: locate('chromium', 'CHROMIUM'),
    args: ['--disable-quic', '--autoplay-policy=no-user-gesture-required', ...args],
  });
}

/** Firefox runs no live audio without a device, so it gets a sound server of its own, which plays to nothing. */
async function startNullSink(folder) {
  const socket = join(folder, 'sound');
  const modules = ['module-null-sink', `module-native-protocol-unix auth-anonymous=1 socket=${socket}`];
  const server = spawn(
    'pulseaudio',
    ['-n', '--exit-idle-time=-1', '--use-pid-file=no', ...modules.flatMap((module) => ['-L', module])],
    {
      env: { ...process.env, HOME: folder, XDG_RUNTIME_DIR: folder },
      stdio: 'ignore',
    },
  );
  await once(server, 'spawn');
  for (let tries = 0; !existsSync(socket) && tries < 200; tries++) await sleep(50);
  return { server, env: { ...process.env, HOME: folder, PULSE_SERVER: `unix:${socket}` } };
}

/** Through Puppeteer, since Playwright drives only its own build. The tests use what the two have in common. */
export async function launchFirefox() {
  const { default: puppeteer } = await import('puppeteer-core');
  const folder = mkdtempSync(join(tmpdir(), 'oscine-'));
  const { server, env } = await startNullSink(folder);
  const stop = async () => {
    if (server.kill()) await once(server, 'exit');
    rmSync(folder, { recursive: true, force: true });
  };
  try {
    const browser = await puppeteer.launch({
      browser: 'firefox',
      executablePath: locate('firefox-esr', 'FIREFOX'),
      env,
      extraPrefsFirefox: { 'media.autoplay.default': 0, 'media.cubeb.sandbox': false },
    });
    return { newPage: () => browser.newPage(), close: () => browser.close().finally(stop) };
  } catch (error) {
    await stop();
    throw error;
  }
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
