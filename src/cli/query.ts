import type { Command } from 'commander';
import { format } from '../codec/format.js';
import { messageOf, OscError } from '../error.js';
import { toJsonLine } from '../files/json-line.js';
import { ignore } from '../promises.js';
import type { AddressAttributes } from '../space/attributes.js';
import { escapeControls, show } from '../text.js';
import { ExitCode, examples, paint, say } from './shell.js';
import { shownAddress } from './terminal-lines.js';

function notesOn({ min, max, choices, unit, access, description }: AddressAttributes): string {
  const range = min === undefined && max === undefined ? '' : `${min ?? ''} to ${max ?? ''}`.trim();
  const notes = [range, choices && `one of ${choices.join(' | ')}`, unit, access && `${access}-only`, description];
  return escapeControls(notes.filter(Boolean).join('; '));
}

async function query(url: string, path: string, { json }: { json?: boolean }): Promise<void> {
  const [{ Mirror }, { Remote }, { NODE_HOST }] = await Promise.all([
    import('../query/mirror.js'),
    import('../query/remote.js'),
    import('../query/node-host.js'),
  ]);
  const faults: unknown[] = [];
  const remote = new Remote(url, NODE_HOST, new AbortController().signal, (error) => faults.push(error));
  const place = (path || remote.path).replace(/^\/?/, '/').replace(/(?<=.)\/$/, '');
  const leaves = await remote.tree(place);
  if (!leaves) throw new OscError('BAD_FILE', `the server has no ${show(place)}`);
  const mirror = new Mirror(ignore, (error) => faults.push(error));
  const { space } = mirror;
  mirror.update(place, leaves, 0);
  for (const [address, { types, attributes, value }] of leaves) {
    if (!space.has(address)) continue;
    if (json) {
      console.log(
        toJsonLine({ address, types, args: value === undefined ? undefined : space.get(address), ...attributes }),
      );
      continue;
    }
    const rest =
      value === undefined
        ? ` ,${types}`
        : format({ address, types, args: space.get(address) }).slice(escapeControls(address).length);
    const line = `${shownAddress({ address })}${rest}`;
    const notes = notesOn(attributes);
    console.log(`${line}${notes && paint('2', `  # ${notes}`)}`);
  }
  for (const fault of faults) say(`oscine: ${messageOf(fault)}`);
  if (space.size > 0) return;
  say(`oscine: there is no address under ${show(place)}${faults.length > 0 ? ' that can be read' : ''}`);
  if (faults.length > 0) process.exitCode = ExitCode.Failure;
}

export function addQuery(program: Command): void {
  program
    .command('query')
    .summary("print an OSCQuery server's addresses and values")
    .description("Print an OSCQuery server's addresses, with their types, values and ranges.")
    .argument('<URL>', 'the server: a URL, HOST:PORT or PORT')
    .argument('[PATH]', 'only what lies under this; by default, the path in the URL')
    .option('--json', 'print one JSON object for each address')
    .addHelpText('after', examples('query http://192.168.1.30:8010', 'query 8010 /filter'))
    .action((url: string, path: string | undefined, flags: { json?: boolean }) => query(url, path ?? '', flags));
}
