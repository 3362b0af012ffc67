// Safari's engine, as WebKitGTK, through WebDriver.
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { freePort } from './endpoints.mjs';
import { scratchFolder, start, until } from './process.mjs';

/** A window that closes with the test. */
export async function openWebKit(variables) {
  const display = start('Xvfb', ['-displayfd', '1', '-screen', '0', '1280x1000x24', '-nolisten', 'tcp']);
  const [number, port] = [await until(() => display.stdout.trim()), await freePort('osc.tcp')];
  const env = { ...process.env, HOME: scratchFolder(), DISPLAY: `:${number}`, ...variables };
  // Its sandbox cannot start inside a container.
  env.WEBKIT_DISABLE_SANDBOX_THIS_IS_DANGEROUS = '1';
  start('WebKitWebDriver', [`--port=${port}`, '--host=127.0.0.1'], { env, stdio: 'ignore' });
  const call = async (method, path, body) => {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, body: body && JSON.stringify(body) });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`${path}: ${value.error}: ${value.message}`);
    return value;
  };
  await until(() => call('GET', '/status').catch(() => false));
  const session = `/session/${(await call('POST', '/session', { capabilities: {} })).sessionId}`;
  onTestFinished(async () => {
    await call('DELETE', session);
    // So that it removes its socket.
    display.child.kill();
    await once(display.child, 'exit');
  });
  return {
    goto: (url) => call('POST', `${session}/url`, { url }),
    evaluate: (expression) => call('POST', `${session}/execute/sync`, { script: `return ${expression}`, args: [] }),
    screenshot: async () => Buffer.from(await call('GET', `${session}/screenshot`), 'base64'),
  };
}
