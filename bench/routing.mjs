// npm run bench:routing [-- liblo | match | dispatch]: one match, and bytes to a handler.
import { decode as peerDecode } from 'node-osc';
import { encode, match, Pattern, Router } from 'oscine';
import { compiled, otherBuild } from './builds.mjs';
import { packetsOf, WORKLOADS } from './codec/workloads.mjs';
import { objectHandler, readerHandler, sums } from './levels/programs.mjs';
import { agree, closeRace, geometricMean, loopOver, race } from './measure.mjs';
import { timeNative } from './native/native.mjs';
import { publish, runParts } from './publish.mjs';
import { seeded } from './random.mjs';
import { figure, ratio, table } from './table.mjs';

const HOT_PACKETS = 400;
/** Several times what the intern table holds. */
const NEVER_SEEN = 100_000;
/** The baseline's Map holds as many addresses as our intern table. */
const REMEMBERED = 16_384;
const CONTROLS = ['fader', 'pan', 'mute', 'gain', 'send', 'trim', 'gate', 'delay', 'phase'];

const received = (packet) => Buffer.from(encode(packet).buffer);
const regExpOf = (pattern) =>
  new RegExp(
    `^${pattern
      .replaceAll('?', '[^/]')
      .replaceAll('*', '[^/]*')
      .replace(/\{(.*?)\}/g, (_all, list) => `(?:${list.replaceAll(',', '|')})`)}$`,
  );

function singleMatch(source) {
  const packets = packetsOf('one float').map(received);
  const inputs = packets.map((bytes) => peerDecode(bytes).address);
  const [pattern, regExp] = [new Pattern(source), regExpOf(source)];
  const steps = {
    compiled: (text) => pattern.test(text),
    text: (text) => match(source, text),
    regExp: (text) => regExp.test(text),
  };
  const raw = (bytes) => pattern.testPacket(bytes);
  agree(source, [...Object.values(steps).map((step) => inputs.map(step)), packets.map(raw)]);
  const entrants = Object.entries(steps).map(([name, step]) => [name, { loop: loopOver(step), inputs }]);
  const times = race({ ...Object.fromEntries(entrants), raw: { loop: loopOver(raw), inputs: packets } });
  return [
    `\`${source}\``,
    ...[times.compiled, times.text, times.raw, times.regExp, timeNative('liblo', 'match', packets, source)].map(figure),
  ];
}

/** Nine plain addresses and one pattern for each device. */
function routersFor(count) {
  const [objects, readers, plain, wild] = [new Router(), new Router(), new Map(), []];
  const add = (message) => {
    sums[0] += message.args[0];
  };
  const addRead = (reader) => {
    sums[0] += reader.float32();
  };
  const addPeer = (message) => {
    sums[0] += message.args[0].value;
  };
  for (let index = 0; index < count; index++) {
    const address = `/device/${Math.floor(index / 10)}/${CONTROLS[index % 10] ?? '*/level'}`;
    objects.on(address, 'f', add);
    readers.onReader(address, 'f', addRead);
    if (address.includes('*')) wild.push({ regExp: regExpOf(address), handler: addPeer });
    else plain.set(address, addPeer);
  }
  const remembered = new Map();
  const search = (address) => {
    const handlers = plain.has(address) ? [plain.get(address)] : [];
    for (const { regExp, handler } of wild) if (regExp.test(address)) handlers.push(handler);
    if (remembered.size < REMEMBERED) remembered.set(address, handlers);
    return handlers;
  };
  return {
    reader: (bytes) => readers.dispatch(bytes),
    object: (bytes) => objects.dispatch(bytes),
    baseline(bytes) {
      const message = peerDecode(bytes);
      const handlers = remembered.get(message.address) ?? search(message.address);
      for (let index = 0; index < handlers.length; index++) handlers[index](message);
    },
  };
}

/** Each makes the addresses that come to so many handlers. */
const TRAFFIC = {
  '400 packets, known addresses': (random, count) =>
    Array.from({ length: HOT_PACKETS }, () => random.below(count)).map(knownAddress),
  'to every handler in turn': (random, count) =>
    Array.from({ length: 10_000 }, (_, index) => [random(), index % count])
      .sort()
      .map(([, index]) => knownAddress(index)),
  'never-seen addresses': (random, count) =>
    Array.from({ length: NEVER_SEEN }, (_, index) => `/device/${random.below(count / 10)}/${index}/level`),
};

function knownAddress(index) {
  return `/device/${Math.floor(index / 10)}/${CONTROLS[index % 10] ?? 'input/level'}`;
}

function dispatchRows() {
  const counts = [10, 1000, 10_000];
  const routers = counts.map((count) =>
    Object.entries(routersFor(count)).map(([name, step]) => ({ name, step, loop: loopOver(step) })),
  );
  return Object.entries(TRAFFIC).flatMap(([traffic, addressesFor]) => {
    const entrants = {};
    for (const [index, count] of counts.entries()) {
      const random = seeded(count);
      const inputs = addressesFor(random, count).map((address) => received({ address, args: [random()] }));
      const sumOf = ({ step }) =>
        inputs.slice(0, HOT_PACKETS).reduce((_, bytes) => [step(bytes), sums[0]][1], sums.fill(0));
      agree(traffic, routers[index].map(sumOf));
      for (const { name, loop, step } of routers[index]) {
        // A pass over all unseen addresses takes the baseline seconds. So its Map is filled, and it is timed on the last.
        const isCut = name === 'baseline' && inputs.length === NEVER_SEEN;
        if (isCut) inputs.slice(0, REMEMBERED).forEach(step);
        entrants[`${name} ${count}`] = { loop, inputs: isCut ? inputs.slice(-2000) : inputs };
      }
    }
    const times = race(entrants);
    return counts.map((count) => {
      const [reader, object, baseline] = ['reader', 'object', 'baseline'].map((name) => times[`${name} ${count}`]);
      const label = `${count.toLocaleString('en-US')} handlers, ${traffic}`;
      return [
        label,
        ...[reader, object, baseline].map(figure),
        ratio(baseline / reader),
        ratio(baseline / object),
        ratio(reader / times['reader 10']),
      ];
    });
  });
}

/** By pattern, the workload whose messages it takes. */
const HANDLED = {
  '/{ch,bus,auxin,fxrtn,mtx}//*': 'one float',
  '/synth/*': 'iisff',
  '/spectrum/*': '64 floats',
  '/meters/*': '388-byte blob',
};

function dispatcherFor(library, method, handlerFor) {
  const router = new library.Router();
  for (const [pattern, workload] of Object.entries(HANDLED))
    router[method](pattern, handlerFor(packetsOf(workload)[0].types));
  return compiled('(bytes) => router.dispatch(bytes)', { router });
}

/** Every handler looks at the address and adds up every argument. liblo takes its turns between ours. */
function libloTable() {
  const steps = Object.entries({
    reader: dispatcherFor({ Router }, 'onReader', readerHandler),
    object: dispatcherFor({ Router }, 'on', objectHandler),
    ...(otherBuild && { other: dispatcherFor(otherBuild, 'onReader', readerHandler) }),
  });
  const loops = steps.map(([name, step]) => [name, loopOver(step)]);
  const workloads = WORKLOADS.map((workload) => [workload, packetsOf(workload).map(received)]);
  for (const [workload, inputs] of workloads) {
    const sumOf = ([, step]) => {
      sums[0] = 0;
      if (inputs.some((bytes) => step(bytes) === 0)) throw new Error(`no handler takes ${workload}`);
      return Math.fround(sums[0]);
    };
    agree(workload, steps.map(sumOf));
  }
  const results = workloads.map(([workload, inputs]) => {
    const entrants = Object.fromEntries(loops.map(([name, loop]) => [name, { loop, inputs }]));
    const times = closeRace({ ...entrants, liblo: { time: () => timeNative('liblo', 'dispatch', inputs) } });
    const ratios = [times.liblo / times.reader, times.object / times.reader];
    return { workload, times, ratios: otherBuild ? [...ratios, times.liblo / times.other] : ratios };
  });
  const quotients = ['liblo ÷ `onReader`', '`on` ÷ `onReader`', ...(otherBuild ? ["liblo ÷ the other build's"] : [])];
  const means = quotients.map((_, column) => ratio(geometricMean(results.map(({ ratios }) => ratios[column]))));
  return table([
    ['ns from bytes to a handler', '`onReader`', '`on`', 'liblo', ...quotients],
    ...results.map(({ workload, times, ratios }) => [
      workload,
      ...[times.reader, times.object, times.liblo].map(figure),
      ...ratios.map(ratio),
    ]),
    ['geometric mean', '', '', '', ...means],
  ]);
}

await runParts({
  liblo: () => publish('dispatch-liblo', libloTable()),
  match: () =>
    publish(
      'match',
      table([
        ['ns a match', '`Pattern.test`', '`match`', '`testPacket`', 'RegExp', '`lo_pattern_match`'],
        ...['/ch/*/mix/fader', '/{ch,bus}/[0-1]?/*/*r'].map(singleMatch),
      ]),
    ),
  dispatch: () =>
    publish(
      'dispatch',
      table([
        [
          'ns from bytes to a handler',
          '`onReader`',
          '`on`',
          'baseline',
          'baseline ÷ `onReader`',
          'baseline ÷ `on`',
          'against 10 handlers',
        ],
        ...dispatchRows(),
      ]),
    ),
});
