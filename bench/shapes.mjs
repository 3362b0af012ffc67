// Messages in the shapes that real programs send.
const SIDES = ['Left', 'Right'];
const sided = (names) => SIDES.flatMap((side) => names.map((name) => side + name));
const FINGERS = ['Thumb', 'Index', 'Middle', 'Ring', 'Little'].flatMap((finger) =>
  ['Proximal', 'Intermediate', 'Distal'].map((joint) => finger + joint),
);
const FACE = [
  'eyeBlink',
  'eyeLookDown',
  'eyeLookIn',
  'eyeLookOut',
  'eyeLookUp',
  'eyeSquint',
  'eyeWide',
  'browDown',
  'browOuterUp',
  'cheekSquint',
  'noseSneer',
  'jaw',
  'mouth',
  'mouthSmile',
  'mouthFrown',
  'mouthDimple',
  'mouthStretch',
  'mouthPress',
  'mouthLowerDown',
  'mouthUpperUp',
];

/** Unity's 55 humanoid bones. */
export const BONES = [
  ...['Hips', 'Spine', 'Chest', 'UpperChest', 'Neck', 'Head', 'Jaw'],
  ...sided(['UpperLeg', 'LowerLeg', 'Foot', 'Toes', 'Shoulder', 'UpperArm', 'LowerArm', 'Hand', 'Eye', ...FINGERS]),
];
/** 60 blend shapes: a face tracker's, and some of VRM's. */
export const SHAPES = [
  ...FACE.flatMap((name) => SIDES.map((side) => name + side)),
  ...['jawForward', 'jawOpen', 'mouthClose', 'mouthFunnel', 'mouthPucker', 'mouthRollLower', 'mouthRollUpper'],
  ...['mouthShrugLower', 'mouthShrugUpper', 'browInnerUp', 'cheekPuff', 'tongueOut'],
  ...['A', 'I', 'U', 'E', 'O', 'Joy', 'Angry', 'Sorrow'],
];

/** Never a whole number, which some peers would send as an int. */
export const level = (random) => Math.fround(random() * 0.98 + 0.01);
const levels = (random, count) => Array.from({ length: count }, () => level(random));
const IMMEDIATE = { seconds: 0, fraction: 1 };

export const bone = (random, name = random.pick(BONES)) => ({
  address: '/VMC/Ext/Bone/Pos',
  types: 'sfffffff',
  args: [name, ...levels(random, 7)],
});

export const shuffled = (random, items) =>
  items
    .map((item) => [random(), item])
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item);

/** A whole frame: the sender's state and time, the root, every bone and shape in an order of its own, and `Blend/Apply`. */
export function vmcFrame(random) {
  const shape = (name) => ({ address: '/VMC/Ext/Blend/Val', types: 'sf', args: [name, level(random)] });
  const packets = [
    { address: '/VMC/Ext/OK', types: 'i', args: [1] },
    { address: '/VMC/Ext/T', types: 'f', args: [level(random) * 1000] },
    { ...bone(random, 'root'), address: '/VMC/Ext/Root/Pos' },
    ...shuffled(random, BONES).map((name) => bone(random, name)),
    ...shuffled(random, SHAPES).map(shape),
    { address: '/VMC/Ext/Blend/Apply' },
  ];
  return { timetag: IMMEDIATE, packets };
}

export const DAW_METERS = Array.from({ length: 48 }, (_, index) => `/track/${index + 1}/vu`);

/** A DAW's meters, with a clock message somewhere among them. */
export function dawFrame(random) {
  const clock = { address: '/clock', types: 'iii', args: [random.below(999), random.below(4), random.below(960)] };
  const meters = DAW_METERS.map((address) => ({ address, types: 'f', args: [level(random)] }));
  return { timetag: IMMEDIATE, packets: shuffled(random, [clock, ...meters]) };
}

export const ardourMeter = (random) => ({
  address: '/strip/meter',
  types: 'if',
  args: [1 + random.below(64), -level(random)],
});

export const newSynth = (random) => ({
  address: '/s_new',
  types: 'siiisfsf',
  args: [
    random.pick(['default', 'grain', 'kick']),
    1000 + random.below(1e5),
    1,
    1,
    'freq',
    level(random),
    'amp',
    level(random),
  ],
});

export function tuioFrame(random) {
  const first = random.below(1e4);
  const ids = Array.from({ length: 1 + random.below(5) }, (_, index) => first + index);
  const message = (types, ...args) => ({ address: '/tuio/2Dcur', types, args });
  const packets = [
    message(`s${'i'.repeat(ids.length)}`, 'alive', ...ids),
    ...ids.map((id) => message('sifffff', 'set', id, ...levels(random, 5))),
    message('si', 'fseq', random.below(1e6)),
  ];
  return { timetag: { seconds: 4_000_000_000 + random.below(1e6), fraction: 0 }, packets };
}
