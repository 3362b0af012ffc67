// npm run demo -- [HOST] [--model x32|xair] [--port 8080]
// Serves the page on loopback, and bridges it to a mixer: the one named, or else a simulated one.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { MIXER_PORTS, simulateMixer } from 'oscine/mixer';
import { listen } from 'oscine/node';

const TYPES = { '.html': 'text/html; charset=utf-8', '.js': 'text/javascript', '.css': 'text/css' };
// These two make the page cross-origin isolated, which SharedArrayBuffer needs.
const ISOLATION = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };
const here = new URL('.', import.meta.url);
const library = new URL('.', import.meta.resolve('oscine'));

/** The two families listen on different ports. */
async function modelAt(host) {
  const asker = await listen(0, { onError() {} });
  const ask = async (model) => {
    const { args } = await asker.request({ address: '/xinfo' }, { to: urlOf(host, model), timeout: 1000 });
    return /32/.test(args[2]) ? 'x32' : 'xair';
  };
  return Promise.any(Object.keys(MIXER_PORTS).map(ask))
    .catch(() => undefined)
    .finally(() => asker.close());
}

const urlOf = (host, model) => (host.includes(':') ? host : `osc.udp://${host}:${MIXER_PORTS[model]}`);

async function mixerUrl(host, model) {
  if (host) return urlOf(host, model);
  const endpoint = await listen('osc.udp://127.0.0.1:0');
  simulateMixer(endpoint, { model });
  return endpoint.url;
}

async function startBridge(mixer) {
  const command = [fileURLToPath(new URL('cli.js', library)), 'bridge', 'ws://127.0.0.1:0', mixer];
  const bridge = spawn(process.execPath, command, { stdio: ['ignore', 'inherit', 'pipe'] });
  process.on('exit', () => bridge.kill());
  bridge.on('close', (code) => process.exit(code ?? 0));
  const lines = createInterface(bridge.stderr).on('line', console.error);
  for (;;) {
    const [url] = /ws:\S+/.exec(...(await once(lines, 'line'))) ?? [];
    if (url) return url;
  }
}

async function respond(path, settings) {
  if (path === '/settings.json') return ['application/json', JSON.stringify(settings)];
  const [, inLibrary, name] = /^\/(oscine\/)?((?:chunks\/)?[\w-]+\.(?:html|js|css))$/.exec(
    path === '/' ? '/index.html' : path,
  );
  return [TYPES[extname(name)], await readFile(new URL(name, inLibrary ? library : here))];
}

async function main() {
  const options = { model: { type: 'string' }, port: { type: 'string', default: '8080' } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const [host] = positionals;
  const model = values.model ?? (host ? await modelAt(host) : 'x32');
  if (!model) console.error(`${host} did not answer, so it is taken for an X32; for an X-Air, add --model xair`);
  else if (!(model in MIXER_PORTS)) throw new Error('--model is x32 or xair');
  const settings = { model: model ?? 'x32', host, bridge: await startBridge(await mixerUrl(host, model ?? 'x32')) };
  const server = createServer((request, response) => {
    respond(request.url.split('?')[0], settings).then(
      ([type, body]) => response.writeHead(200, { ...ISOLATION, 'Content-Type': type }).end(body),
      () => response.writeHead(404).end(),
    );
  });
  await once(server.listen(Number(values.port), '127.0.0.1'), 'listening');
  console.log(`Open http://127.0.0.1:${server.address().port}/ (Ctrl-C ends it)`);
}

for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit());
main().catch((error) => {
  console.error(error.code === 'EADDRINUSE' ? 'That port is in use; choose another with -- --port' : error.message);
  process.exit(1);
});
