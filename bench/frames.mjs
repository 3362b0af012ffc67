// npm run bench:frames [-- frames | recipes]: whole frames, as programs send them, and the manual's recipes on them.
import * as nodeOsc from 'node-osc';
import { AddressSpace, encode, Router } from 'oscine';
import * as oscFast from 'supersonic-scsynth/osc-fast';
import { agree, loopOver, race } from './measure.mjs';
import { publish, runParts } from './publish.mjs';
import { seeded } from './random.mjs';
import { recipeRows, startRecipe } from './recipes.mjs';
import { BONES, DAW_METERS, dawFrame, SHAPES, vmcFrame } from './shapes.mjs';
import { figure, ratio, table } from './table.mjs';

const [BONE, SHAPE, APPLY] = ['Bone/Pos', 'Blend/Val', 'Blend/Apply'].map((end) => `/VMC/Ext/${end}`);
const FIVE_BONES = ['Hips', 'Spine', 'Head', 'LeftHand', 'RightHand'];
let twins = 0;

const vmcWanted = (bones) => [
  ...bones.map((key) => ({ address: BONE, key, count: 7 })),
  ...SHAPES.map((key) => ({ address: SHAPE, key, count: 1 })),
];

function vmcSpace() {
  const space = new AddressSpace();
  space.define(`${BONE}/{${BONES}}`, 'fffffff', { key: 's' });
  space.learn(`${SHAPE}/*`, { key: 's' });
  return space;
}

/** Each peer decodes, and puts the wanted values in one array through a Map. */
function peersFor(wanted, onApply) {
  const values = new Float32Array(wanted.length * 7);
  const byAddress = new Map(onApply ? [[APPLY, onApply]] : []);
  for (const [index, { address, key }] of wanted.entries())
    byAddress.set(address, key ? (byAddress.get(address) ?? new Map()).set(key, index * 7) : index * 7);
  const steps = {
    'osc-fast'(bytes) {
      for (const message of oscFast.decodePacket(bytes).packets) {
        const found = byAddress.get(message[0]);
        if (typeof found === 'number') values[found] = message[1];
        else if (typeof found === 'function') found(message);
        else {
          let at = found?.get(message[1]);
          if (at !== undefined) for (let index = 2; index < message.length; index++) values[at++] = message[index];
        }
      }
    },
    'node-osc'(bytes) {
      for (const message of nodeOsc.decode(bytes).elements) {
        const { address, args } = message;
        const found = byAddress.get(address);
        if (typeof found === 'number') values[found] = args[0].value;
        else if (typeof found === 'function') found(message);
        else {
          let at = found?.get(args[0].value);
          if (at !== undefined) for (let index = 1; index < args.length; index++) values[at++] = args[index].value;
        }
      }
    },
  };
  return { steps, held: () => wanted.map(({ count }, index) => values.subarray(index * 7, index * 7 + count)) };
}

async function rowOf(label, { makeFrame, wanted, space, take, onApply }) {
  const random = seeded(6);
  const frames = Array.from({ length: 100 }, () => makeFrame(random));
  const inputs = frames.map((packet) => Buffer.from(encode(packet).buffer));
  // A module of its own for each row, since its tables are constants.
  const twin = await import(`./plain/frames.mjs?${twins++}`);
  const starts = wanted.map(({ address, key, count }) =>
    twin.define(encode({ address, args: [...(key ? [key] : []), ...Array(count).fill(0)] }), count),
  );
  if (onApply) twin.on(encode({ address: APPLY }), APPLY, onApply);
  const peers = peersFor(wanted, onApply);
  const steps = { oscine: take, twin: twin.apply, ...peers.steps };
  for (const [index, peer] of Object.keys(peers.steps).entries()) {
    for (const name of ['oscine', 'twin', peer]) steps[name](inputs[index]);
    agree(label, [
      wanted.map(({ address, key }) => space.get(key ? `${address}/${key}` : address)),
      wanted.map(({ count }, at) => twin.values.subarray(starts[at], starts[at] + count)),
      peers.held(),
    ]);
  }
  const times = race(
    Object.fromEntries(Object.entries(steps).map(([name, step]) => [name, { loop: loopOver(step), inputs }])),
  );
  const peer = Math.min(times['osc-fast'], times['node-osc']);
  const each = [times.oscine, times.twin, peer].map((time) => figure(time / frames[0].packets.length));
  return [label, ...each, ratio(times.twin / times.oscine), ratio(peer / times.oscine)];
}

async function frames() {
  const [all, handled, daw] = [vmcSpace(), vmcSpace(), new AddressSpace()];
  const applied = new Int32Array(1);
  const onApply = () => void applied[0]++;
  const router = new Router({ space: handled });
  router.on(APPLY, onApply);
  daw.learn('/track/*/vu');
  const recipe = await startRecipe('js vmc');
  const vmc = { makeFrame: vmcFrame, wanted: vmcWanted(BONES) };
  const rows = [
    await rowOf('VMC, all 55 bones', { ...vmc, space: all, take: (bytes) => all.apply(bytes) }),
    await rowOf('VMC, 5 bones: [the recipe](recipes.md#an-avatars-pose-over-vmc)', {
      ...vmc,
      ...recipe,
      wanted: vmcWanted(FIVE_BONES),
    }),
    await rowOf('VMC, with a handler on `Blend/Apply`', {
      ...vmc,
      space: handled,
      take: (bytes) => router.dispatch(bytes),
      onApply,
    }),
    await rowOf("a DAW's 48 learnt meters and a clock", {
      makeFrame: dawFrame,
      wanted: DAW_METERS.map((address) => ({ address, count: 1 })),
      space: daw,
      take: (bytes) => daw.apply(bytes),
    }),
  ];
  publish(
    'frames',
    table([
      ['ns a message of a whole frame', 'Oscine', 'twin in JS', 'fastest peer', 'twin ÷ Oscine', 'peer ÷ Oscine'],
      ...rows,
    ]),
  );
}

async function recipes() {
  publish(
    'recipes',
    table([['ns a message', 'the recipe', 'handlers with a Map', 'handlers ÷ recipe'], ...(await recipeRows())]),
  );
}

await runParts({ frames, recipes });
