import type { Command } from 'commander';
import { format } from '../codec/format.js';
import { OscError } from '../error.js';
import type { AddressAttributes } from '../space/attributes.js';
import { escapeControls, show } from '../text.js';
import { examples, paint, warn } from './shell.js';

function notesOn({ min, max, choices, unit, access, description }: AddressAttributes): string {
  const range = min === undefined && max === undefined ? '' : `${min ?? ''} to ${max ?? ''}`.trim();
  const notes = [range, choices && `one of ${choices.join(' | ')}`, unit, access && `${access}-only`, description];
  return escapeControls(notes.filter(Boolean).join('; '));
}

async function query(url: string, path = '/'): Promise<void> {
  const [{ Mirror }, { Remote }, { NODE_HOST }] = await Promise.all([
    import('../query/mirror.js'),
    import('../query/remote.js'),
    import('../query/node-host.js'),
  ]);
  const place = path.replace(/^\/?/, '/').replace(/(?<=.)\/$/, '');
  const leaves = await new Remote(url, NODE_HOST, new AbortController().signal).tree(place);
  if (!leaves) throw new OscError('BAD_FILE', `the server has no ${show(place)}`);
  const mirror = new Mirror(() => {}, warn);
  const { space } = mirror;
  mirror.update(place, leaves, 0);
  for (const [address, { types, attributes, value }] of leaves) {
    if (!space.has(address)) continue;
    const line =
      value === undefined
        ? `${escapeControls(address)} ,${types}`
        : format({ address, types, args: space.get(address) });
    const notes = notesOn(attributes);
    console.log(`${line}${notes && paint('2', `  # ${notes}`)}`);
  }
}

export function addQuery(program: Command): void {
  program
    .command('query')
    .summary("print an OSCQuery server's addresses and values")
    .description("Print an OSCQuery server's addresses, with their types, values and ranges.")
    .argument('<URL>', 'the server: a URL, HOST:PORT or PORT')
    .argument('[PATH]', 'only what lies under this')
    .addHelpText('after', examples('query http://192.168.1.30:8010', 'query 8010 /filter'))
    .action(query);
}
