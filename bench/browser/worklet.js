// The audio thread has no clock, so this times offline renders. A render stops before every block
// for the page to fill the ring; a render with no messages gives what the stops themselves cost.
import { encode } from 'oscine';
import { connectWorklet } from 'oscine/web';
import { median } from '../measure.mjs';
import { seeded } from '../random.mjs';

const RATE = 48_000;
const BLOCKS = 1500;
const MESSAGES = 100;
const random = seeded(5);
const fader = () => ({ address: `/ch/${1 + random.below(32)}/mix/fader`, args: [random()] });

/** Each gives the packets of one block, from a function that dates a frame of it. */
const LOADS = {
  idle: () => [],
  '100 immediate messages': () => Array.from({ length: MESSAGES }, fader),
  'one time-tagged bundle of 100': (at) => [{ timetag: at(64), packets: Array.from({ length: MESSAGES }, fader) }],
  '100 bundles, each with its own time tag': (at) =>
    Array.from({ length: MESSAGES }, () => ({ timetag: at(random.below(128)), packets: [fader()] })),
};

/** The median microseconds of a block. */
async function render(load, intoSpace) {
  const context = new OfflineAudioContext(1, BLOCKS * 128, RATE);
  await context.audioWorklet.addModule(new URL('processor.js', import.meta.url));
  const node = new AudioWorkletNode(context, 'sum', { processorOptions: { blocks: BLOCKS, intoSpace } });
  node.connect(context.destination);
  const osc = await connectWorklet(node);
  const report = new Promise((resolve) => Object.assign(node.port, { onmessage: ({ data }) => resolve(data) }));
  const stops = Array.from({ length: BLOCKS }, (_, block) => context.suspend((block * 128 + (block && -64)) / RATE));
  const times = [];
  context.startRendering();
  await stops[0];
  for (let block = 0; block < BLOCKS; block++) {
    for (const packet of load((frame) => osc.timetagAt((block * 128 + frame) / RATE))) osc.send(encode(packet));
    const start = performance.now();
    context.resume();
    await stops[block + 1];
    times.push((performance.now() - start) * 1000);
  }
  const { handled, changed, late, drops } = await report;
  await osc.close();
  const isWhole = intoSpace ? changed === 32 : handled === (load === LOADS.idle ? 0 : BLOCKS * MESSAGES);
  if (!osc.isShared || late || drops || !isWhole) throw new Error('the render lost messages');
  // The first half is the warm-up. The mean of the middle half, since the page's clock steps by 5 µs.
  const settled = times
    .slice(BLOCKS / 2)
    .sort((a, b) => a - b)
    .slice(BLOCKS / 8, -BLOCKS / 8);
  return settled.reduce((sum, time) => sum + time) / settled.length;
}

const rounds = [];
while (rounds.length < 5) {
  const idle = await render(LOADS.idle, false);
  const round = {};
  for (const [name, load] of Object.entries(LOADS).slice(1)) {
    round[`${name}, to a handler`] = (await render(load, false)) - idle;
    round[`${name}, into a space`] = (await render(load, true)) - idle;
  }
  rounds.push(round);
}
export const results = Object.keys(rounds[0]).map((name) => [name, median(rounds.map((round) => round[name]))]);
