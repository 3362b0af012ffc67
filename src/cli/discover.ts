import type { Command } from 'commander';
import { findMixers } from '../mixer/find-mixers.js';
import { escapeControls } from '../text.js';
import { examples, positiveNumber, say, warn } from './shell.js';

async function list({ duration, json }: { duration: number; json?: boolean }): Promise<void> {
  const { discover } = await import('../query/mdns/discover.js');
  const signal = AbortSignal.timeout(Math.ceil(duration * 1000));
  let count = 0;
  const print = (type: string, url: string, name: string): void => {
    count++;
    console.log(
      escapeControls(json ? JSON.stringify({ name, type, url }) : `${type.padEnd(14)} ${url.padEnd(32)} ${name}`),
    );
  };
  const mixers = findMixers({ timeout: Math.ceil(Math.min(duration, 1) * 1000) }).then((found) => {
    for (const { product, url, name } of found) print(product, url, name);
  }, warn);
  for await (const { name, type, url } of discover({ signal, onError: warn })) print(type, url, name);
  await mixers;
  const onMac = process.platform === 'darwin' ? ', or the terminal may lack the Local Network permission' : '';
  if (count === 0) say(`nothing was found; a firewall may be blocking UDP port 5353${onMac}`);
}

export function addDiscover(program: Command): void {
  program
    .command('discover')
    .summary('list the OSC programs and mixers on the network')
    .description(
      'List the programs that announce OSC or OSCQuery by mDNS, and the X32, M32 and X-Air mixers that answer a broadcast.',
    )
    .option('--duration <seconds>', 'how long to look', positiveNumber, 3)
    .option('--json', 'print each as a line of JSON')
    .addHelpText('after', examples('discover', 'discover --duration 10 --json'))
    .action(list);
}
