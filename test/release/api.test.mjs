import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { oscine } from '../support/cli.mjs';
import { root } from '../support/process.mjs';
import { typeErrorsIn } from '../support/type-errors.mjs';

const entries = Object.entries(JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).exports).filter(
  ([, { types }]) => types,
);
const files = readdirSync(join(root, 'dist'), { recursive: true }).filter((name) => name.endsWith('.d.cts'));
const program = ts.createProgram(
  files.map((name) => join(root, 'dist', name)),
  { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022 },
);
const checker = program.getTypeChecker();
const exportsOf = ({ types }) =>
  checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(join(root, types.require))));

function declarations() {
  const printer = ts.createPrinter({ removeComments: true });
  const sources = files.map((name) => program.getSourceFile(join(root, 'dist', name)));
  const declared = sources
    .flatMap(({ statements }) => statements)
    .filter((node) => !ts.isImportDeclaration(node) && !ts.isExportDeclaration(node));
  const nameOf = (node) => (node.name ?? node.declarationList.declarations[0].name).text;
  const texts = declared
    .map((node) => [nameOf(node), printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())])
    .sort((first, second) => (first.join() < second.join() ? -1 : 1))
    .map(([, text]) => text.replace(/private '#\w+';/, '#private;'));
  // The bundler may repeat a small declaration in several files.
  return [...new Set(texts)];
}

function commands() {
  const names = oscine(['--help'])
    .stdout.split('Commands:')[1]
    .split('Examples:')[0]
    .match(/(?<=^ {2})(?!help)\w+/gm);
  return names.map((name) => {
    const help = oscine([name, '--help']).stdout;
    return [help.split('\n')[0], ...help.match(/^ {2}-\S+(?: \S+)*/gm)].join('\n');
  });
}

const WIDENED = '# Released declarations that have since been widened';
const listed = readFileSync(join(root, 'api.txt'), 'utf8');
// Nothing released leaves the file, so this part is kept by hand.
const kept = listed.split(WIDENED)[1].trim();
const [widened, narrower] = kept.split('# Released forms of declarations that now take more');

test('api.txt lists the public API; after a deliberate change, run `npx vitest run --project slow api --update`', async () => {
  const names = entries.map(
    ([path, entry]) =>
      `oscine${path.slice(1)}\n${exportsOf(entry)
        .map(({ name }) => `  ${name}`)
        .sort()
        .join('\n')}`,
  );
  const sections = [
    ['# Exports', ...names],
    ['# Declarations', ...declarations()],
    ['# Command line', ...commands()],
    [WIDENED, kept],
  ];
  await expect(`${sections.flat().join('\n\n')}\n`).toMatchFileSnapshot(join(root, 'api.txt'));
});

test('the widened declarations take all that their released forms took', () => {
  const helpers = listed.split('\n\n').filter((text) => /^\w+ (?:Parse|Inputs|Outputs)\b/.test(text));
  const values = {
    i: '1',
    h: '1n',
    s: "'x'",
    b: 'Uint8Array',
    t: 'Date',
    T: 'true',
    N: 'null',
    I: 'number',
    m: 'Midi',
    r: 'Rgba',
  };
  const cases = [
    ['', ''],
    ['string', 'number'],
    ['i[s[T]]', "1, ['x', [false]]"],
  ];
  for (const [first, one] of Object.entries(values))
    for (const [second, other] of Object.entries(values)) cases.push([first + second, `${one}, ${other}`]);
  const checks = cases.flatMap(([types, args], index) => [
    `type M${index} = { address: '/a'; types: ${types === 'string' ? types : `'${types}'`}; args: [${args}] };`,
    `declare const m${index}: M${index}, b${index}: { packets: [M${index}] };`,
    `m${index} satisfies Checked<M${index}>; b${index} satisfies Checked<typeof b${index}>; encode(m${index}); encode(b${index});`,
    types === 'string' ? '' : `declare const a${index}: Args<'${types}'>; a${index} satisfies Decoded<'${types}'>;`,
  ]);
  checks.push(
    'declare const released: RouterOptions, incoming: IncomingOptions, present: Present;',
    'released satisfies Present; present satisfies RouterOptions; new AddressSpace(incoming);',
  );
  const imports = `import { AddressSpace, encode } from 'oscine';
    import type { Args, Bytes, DecodeOptions, Midi, PatternOptions, Rgba, RouterOptions as Present, Timetag } from 'oscine';`;
  expect(typeErrorsIn([imports, ...helpers, widened.replace(/^Usage:.*/gm, ''), ...checks].join('\n'))).toEqual([]);
});

test('the declarations that now take more still take all that they took', () => {
  // `Checked` and its two helpers are covered by the test above.
  const released = narrower
    .trim()
    .split('\n\n')
    .filter((text) => !/^type (?:Checked|Wanted|WrongValue)\b/.test(text));
  const homeOf = (name) =>
    entries.find(([, entry]) => exportsOf(entry).some((symbol) => symbol.name === name))[0].slice(2) || 'core';
  const checks = released.map((text) => {
    const [, kind, name] = /^(?:declare )?(\w+) (\w+)/.exec(text);
    return kind === 'function'
      ? `${homeOf(name)}.${name} satisfies typeof ${name};`
      : `({}) as ${name} satisfies ${homeOf(name)}.${name};`;
  });
  const source = `
    import type { Bytes, Limits, PacketInput, RouterOptions, ScheduleOptions, SchedulerOptions, Value } from 'oscine';
    import type { Endpoint, EndpointContext, ListenOptions, Peer, ReconnectOptions, StreamOptions, UdpOptions } from 'oscine/node';
    import type { BridgeConfig, RosNode } from 'oscine/ros';
    import * as core from 'oscine';
    import * as node from 'oscine/node';
    import * as query from 'oscine/query';
    import * as ros from 'oscine/ros';
    import * as web from 'oscine/web';
    import * as worklet from 'oscine/worklet';
    type ConnectionOptions = Required<NonNullable<node.ConnectOptions['tls']>>;
    type UnsentOptions = Pick<node.ConnectOptions, 'maxUnsentBytes' | 'closeTimeout'>;
    type AbortSignal = node.ConnectOptions['signal'];
    type Checked<Input> = Parameters<typeof core.encode<Input & PacketInput>>[0];`;
  expect(typeErrorsIn([source, ...released, ...checks].join('\n'))).toEqual([]);
});

// In `oscine/osc`, the default export only gathers the others, and `Long` is the class of another package.
const ownExportsOf = (entry) => exportsOf(entry).filter(({ name }) => name !== 'default' && name !== 'Long');

test('every export has a doc comment', () => {
  const isBare = (symbol) => checker.getAliasedSymbol(symbol).getDocumentationComment(checker).length === 0;
  expect(
    entries.flatMap(([, entry]) =>
      ownExportsOf(entry)
        .filter(isBare)
        .map(({ name }) => name),
    ),
  ).toEqual([]);
});

test('every public member, constructor and overload has a doc comment', () => {
  const symbols = entries.flatMap(([, entry]) => ownExportsOf(entry).map((symbol) => checker.getAliasedSymbol(symbol)));
  const declarationsIn = (symbol) => {
    const types = [checker.getDeclaredTypeOfSymbol(symbol), checker.getTypeOfSymbol(symbol)];
    const members = types.filter((type) => type.flags & ts.TypeFlags.Object).flatMap((type) => type.getProperties());
    return [symbol, ...members, symbol.members?.get('__constructor')].flatMap((each) => each?.declarations ?? []);
  };
  const isOurs = (node) => node.getSourceFile().fileName.endsWith('.d.cts');
  const isPublic = (node) =>
    !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier) &&
    !node.name?.getText().startsWith('#');
  const publics = [...new Set(symbols.flatMap(declarationsIn))].filter((node) => isOurs(node) && isPublic(node));
  const bare = publics.filter((node) => ts.getJSDocCommentsAndTags(node).length === 0);
  expect(publics.length).toBeGreaterThan(400);
  expect(bare.map((node) => `${node.parent.name?.text}: ${node.getText()}`)).toEqual([]);
});

test('the lock files name no registry', () => {
  for (const folder of ['.', 'test/interop/tools'])
    expect(readFileSync(join(root, folder, 'package-lock.json'), 'utf8')).not.toContain('"resolved"');
});

test('only src/wasm knows the memory', () => {
  const sources = readdirSync(join(root, 'src'), { recursive: true }).filter((name) => /^(?!wasm).*\.ts$/.test(name));
  const knows = /core\.(?:top|end|bytes|words|floats|units|view)\b|assembly\/shared/;
  expect(sources.filter((name) => knows.test(readFileSync(join(root, 'src', name), 'utf8')))).toEqual([]);
});
