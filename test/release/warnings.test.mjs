// Each mistake warns once in a process, so each gets a process of its own.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root, runModule } from '../support/process.mjs';

const warningsOf = (code) =>
  JSON.parse(
    runModule(`
      import * as oscine from 'oscine';
      import * as mixer from 'oscine/mixer';
      import * as node from 'oscine/node';
      import * as web from 'oscine/web';
      const { AddressSpace, decode, encode, match, Router } = oscine;
      const warnings = [];
      console.warn = (text) => warnings.push(text);
      const server = await node.listen('127.0.0.1', 0);
      for (let round = 0; round < 2; round++) { ${code} }
      await server.close();
      console.log(JSON.stringify(warnings));`),
  );

test.each([
  ['encode({ timeTag: new Date(), packets: [] })', /`timeTag` is ignored.*immediate: write `timetag`/],
  ["encode({ address: '/a', type: 'i', args: [1] })", /`type` is ignored.*floats: write `types`/],
  ["encode({ packets: [{ address: '/a', arg: [1] }] })", /`arg` is ignored.*write `args/],
  ["decode(encode({ address: '/a' }), { Strict: true })", /decode has no option "Strict".*did you mean strict\?/],
  [
    "await (await node.listen('127.0.0.1', 0, { localAddress: '::' })).close()",
    /listen has no option "localAddress".*host/,
  ],
  ["await server.send({ address: '/a' }, { to: server.url, timeTag: 1 })", /send has no option "timeTag"/],
  ['await (await node.connect(server.url, { reconnect: true })).close()', /`reconnect` is ignored on UDP.*`heartbeat`/],
  ['await (await node.connect(server.url, { keepAlive: 500 })).close()', /`keepAlive` is ignored on UDP.*`heartbeat`/],
  ["await (await node.listen('127.0.0.1', 0, { keepAlive: 500 })).close()", /`keepAlive` is ignored on UDP/],
  ["new AddressSpace().define('/a', 'f', { maximum: 1 })", /"maximum".*did you mean max\?/],
  ["server.on('message', () => {})", /on\('message'\).*onAny/],
  ["new Router().on('error', () => {})", /on\('error'\).*onError/],
  ["server.on('/**', () => {})", /\/\/\*$/],
  ["server.on('/ch/{01..32}', () => {})", /only an address space reads \.\. as a range/],
  ["match('/ch/[9-0]', '/ch/1')", /"9-0" runs backwards/],
])('%s warns once, and names the remedy', (code, remedy) => {
  expect(warningsOf(code)).toEqual([expect.stringMatching(remedy)]);
});

test('correct calls warn of nothing', () => {
  const code = `
    encode({ timetag: new Date(), packets: [{ address: '/a', types: 'i', args: [1], type: 'mine' }, { address: '/b' }] });
    for (const pattern of ['//*', '/a**b', '/[0-9a-]', '/[!-a]', '/[a-cb-d]', 'status', '/message']) server.on(pattern, () => {});
    await (await node.connect(server.url, { reconnect: false, keepAlive: 0 })).close();
    new AddressSpace().learn('/ch/{01..32}');
    server.on('/a', '**', () => {});
    const router = new Router();
    router.on('/a', () => {});
    router.dispatch(encode({ address: '/a' }, { lenient: true }));
    mixer.subscribeMeters(server, { model: 'x32', bank: 1, to: server.url, onFrame() {} }).close();`;
  expect(warningsOf(code)).toEqual([]);
});

const api = readFileSync(join(root, 'api.txt'), 'utf8');

function optionsOf(name) {
  const [, parents = '', body] = new RegExp(`^interface ${name}(?: extends (.*))? {\\n((?: .*\\n)*)}`, 'm').exec(api);
  const above = parents.split(', ').filter(Boolean).flatMap(optionsOf);
  return [...(body.match(/(?<=^ {4})\w+/gm) ?? []), ...above];
}

test.each([
  ['ListenOptions', "(await node.listen('127.0.0.1', 0, options)).close()"],
  ['ConnectOptions', '(await node.connect(server.url, options)).close()'],
  ['StreamOptions', 'node.fromStream(null, options)'],
  ['StreamsOptions', 'web.fromStreams(null, options)'],
  ['WebSocketOptions', "web.connect('', options)"],
  ['WorkletOptions', 'web.connectWorklet(null, options)'],
  ['EndpointOptions', 'web.fromPort(null, options)'],
  ['RouterOptions', 'new Router(options)'],
  ['SchedulerOptions', 'new oscine.Scheduler(new Router(), options)'],
  ['AddressSpaceOptions', 'new AddressSpace(options)'],
  ['AddressAttributes', "new AddressSpace().define('/a', 'f', options)"],
  ['ReaderOptions', 'new oscine.Reader(options)'],
  ['WriterOptions', 'new oscine.Writer(options)'],
  ['DeframerOptions', 'new oscine.Deframer(options)'],
  ['SubscribeOptions', 'mixer.subscribeMeters(server, options)'],
])('all of %s are known, and no other', (name, call) => {
  const code = `
    const options = Object.fromEntries(${JSON.stringify([...optionsOf(name), 'zzz'])}.map((key) => [key, undefined]));
    try { await ${call}; } catch {}`;
  const [warning, ...others] = warningsOf(code);
  expect([warning.split('it takes ')[1].split(', ').sort(), others]).toEqual([
    [...new Set(optionsOf(name))].sort(),
    [],
  ]);
});
