// Runs the manual's recipes as they are written, with a Router where each has a socket.
import { AddressSpace, encode, Router } from 'oscine';
import { examples } from '../test/support/docs.mjs';
import { agree, loopOver, race } from './measure.mjs';
import { seeded } from './random.mjs';
import { level } from './shapes.mjs';
import { figure, ratio } from './table.mjs';

const AsyncFunction = (async () => {}).constructor;

/** Returns what stands in for the program's socket, its timer and its console. */
async function start(code) {
  const running = { tick() {}, logged: undefined };
  async function open(...args) {
    const { space } = args.at(-1);
    const router = Object.assign(new Router({ space }), { send() {} });
    Object.assign(running, { space, take: (bytes) => router.dispatch(bytes) });
    return router;
  }
  const given = {
    AddressSpace,
    listen: open,
    connect: open,
    setInterval: (tick) => Object.assign(running, { tick }),
    console: { log: (...logged) => Object.assign(running, { logged }) },
  };
  await new AsyncFunction(...Object.keys(given), code.replace(/^import .*/gm, ''))(...Object.values(given));
  return running;
}

export const startRecipe = (fence) => start(examples(fence)[0][1]);

const TUIO_WITH_A_MAP = `
  const touches = new Map();
  const table = await listen(3333);
  table.on('/tuio/2Dcur', ({ args }) => {
    if (args[0] === 'set') touches.set(args[1], args);
    else if (args[0] === 'fseq') console.log([...touches].map(([id, held]) => id + ' at ' + held[2] + ',' + held[3]));
    else if (args[0] === 'alive') for (const id of touches.keys()) if (!args.includes(id)) touches.delete(id);
  });`;

const ARDOUR_WITH_A_MAP = `
  const [names, gains, meters, lowered] = [new Map(), new Map(), new Map(), new Set()];
  const ardour = await connect('', 3819);
  ardour.on('/strip/name', 'is', ({ args }) => names.set(args[0], args[1]));
  ardour.on('/strip/gain', 'if', ({ args }) => gains.set(args[0], args[1]));
  ardour.on('/strip/meter', 'if', ({ args }) => meters.set(args[0], args[1]));
  setInterval(() => {
    for (const [strip, decibels] of meters) {
      if (decibels < -60 || lowered.has(strip)) continue;
      lowered.add(strip);
      console.log('lowering', names.get(strip));
      ardour.send({ address: '/strip/gain', types: 'if', args: [strip, gains.get(strip) - 6] });
    }
  }, 100);`;

/** Five fingers, each of which is lifted about once a second at 60 frames a second. Each input is a frame. */
function tuioTraffic(random) {
  const ids = [1, 2, 3, 4, 5];
  const message = (types, ...args) => ({ address: '/tuio/2Dcur', types, args });
  return Array.from({ length: 1200 }, (_, frame) => {
    if (random() < 5 / 60) {
      ids.push(ids.at(-1) + 1);
      ids.splice(random.below(5), 1);
    }
    const sets = ids.map((id) => message('sifffff', 'set', id, ...Array.from({ length: 5 }, () => level(random))));
    const packets = [
      message('ss', 'source', 'table'),
      message('siiiii', 'alive', ...ids),
      ...sets,
      message('si', 'fseq', frame),
    ];
    return [{ packets }];
  });
}

/** Each input is a tenth of a second: a datagram for each of 48 meters, most with a signal, and some of what nobody asked for. */
function ardourTraffic(random) {
  const strips = Array.from({ length: 48 }, (_, index) => index + 1);
  const message = (kind, types, ...args) => ({ address: `/strip/${kind}`, types, args });
  const opening = strips.flatMap((strip) => [
    message('name', 'is', strip, `Track ${strip}`),
    message('gain', 'if', strip, 0),
  ]);
  return Array.from({ length: 100 }, (_, tick) => [
    ...(tick === 0 ? opening : []),
    ...strips.map((strip) =>
      message('meter', 'if', strip, (strip % 4 ? -50 : -190) * level(random) - (strip % 4 ? 0 : 61)),
    ),
    message('mute', 'if', random.pick(strips), random.below(2)),
    { address: '/master/meter', args: [-level(random)] },
  ]);
}

async function rowOf(label, fence, withMap, traffic) {
  const inputs = traffic.map((packets) => packets.map((packet) => Buffer.from(encode(packet).buffer)));
  const messages = traffic.flat().reduce((sum, { packets }) => sum + (packets?.length ?? 1), 0);
  const programs = { recipe: await startRecipe(fence), handlers: await start(withMap) };
  const entrants = Object.entries(programs).map(([name, { take, tick }]) => {
    const step = new Function(
      'take',
      'tick',
      `return function ${name}(packets) { for (const bytes of packets) take(bytes); tick(); }`,
    )(take, tick);
    inputs.forEach(step);
    return [name, { loop: loopOver(step), inputs }];
  });
  agree(
    label,
    Object.values(programs).map(({ logged }) => logged),
  );
  const times = race(Object.fromEntries(entrants));
  const each = (time) => figure((time * inputs.length) / messages);
  return [label, each(times.recipe), each(times.handlers), ratio(times.handlers / times.recipe)];
}

export async function recipeRows() {
  return [
    await rowOf('TUIO', 'js tuio', TUIO_WITH_A_MAP, tuioTraffic(seeded(8))),
    await rowOf('Ardour', 'js ardour', ARDOUR_WITH_A_MAP, ardourTraffic(seeded(9))),
  ];
}
