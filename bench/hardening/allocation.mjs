// Prints the bytes that a million of the named step allocate; with no name, the names. Run it with
// the flags in probes.mjs. The young generation is then so large that
// nothing is collected meanwhile, so all that is allocated shows as growth.
import { Duplex } from 'node:stream';
import { AddressSpace, encode, frame, MeterDecoder, MeterEncoder, Reader, Router, Timetag, Writer } from 'oscine';
import { fromStream } from 'oscine/node';
import { PacketRing, WorkletPort } from 'oscine/worklet';

const MESSAGES = 1e6;
const sums = new Float64Array(1);
const floats = new Float32Array(16).fill(0.25);
const numbers = encode({ address: '/ch/01/mix', types: 'ifd', args: [1, 0.5, 0.25] });

function add(reader) {
  sums[0] += reader.int32() + reader.float32() + reader.float64();
}

function audioThread(options) {
  Object.assign(globalThis, { sampleRate: 48_000, currentFrame: 0 });
  const port = Object.assign(new EventTarget(), { start() {} });
  const osc = new WorkletPort(port, options);
  const [toAudio, toPage] = [new PacketRing(4096), new PacketRing(4096)];
  const data = { oscine: 1, channel: { postMessage() {} }, origin: 1.8e12, rings: [toAudio.buffer, toPage.buffer] };
  port.dispatchEvent(new MessageEvent('message', { data }));
  return { osc, toAudio, toPage };
}

/** Its traffic has a message in the quick form, one to convert, one with text, and one that it does not know. */
function newSpace() {
  const space = new AddressSpace();
  const faders = space.define('/ch/{01..32}/mix/fader', 'f');
  space.define('/name', 's');
  const traffic = [
    { address: '/ch/07/mix/fader', args: [0.5] },
    { address: '/ch/08/mix/fader', types: 'i', args: [1] },
    { address: '/name', args: ['Lead vocal'] },
    { address: '/other', args: [0.5] },
  ];
  return { space, faders, traffic: traffic.map((message) => encode(message)) };
}

/** Each chunk ends inside a frame, and holds one message on average. */
function streamIntoSpace(framing) {
  const { space, traffic } = newSpace();
  const stream = new Duplex({ read() {}, write() {} });
  fromStream(stream, { framing, space });
  const bytes = Buffer.concat(traffic.map((packet) => frame(packet, framing)));
  const chunks = [0, 21, 42, 63].map((start, index, starts) => bytes.subarray(start, starts[index + 1]));
  const [push] = stream.listeners('data');
  return (index) => push(chunks[index % 4]);
}

/** One block of an audio thread: a time-tagged message comes in and is held, another runs, and levels go out. */
function audioBlock() {
  const { osc, toAudio, toPage } = audioThread();
  const writer = new Writer();
  osc.onReader('/ch/*/mix', 'ifd', (reader, context) => {
    sums[0] += context.frame + reader.int32() + reader.float32();
    osc.send(writer.reset().startMessage('/levels', 'ffffffffffffffff').float32s(floats).endMessage().finish());
  });
  const bundles = Array.from({ length: 1024 }, (_, block) =>
    encode({
      timetag: Timetag.fromMilliseconds(1.8e12 + (((block + 3) % 1024) * 128 + 50) / 48),
      packets: [{ address: '/ch/01/mix', types: 'ifd', args: [1, 0.5, 0.25] }],
    }),
  );
  return (index) => {
    globalThis.currentFrame = (index % 1024) * 128;
    toAudio.write(bundles[index % 1024]);
    osc.receive();
    toPage.read();
  };
}

const STEPS = {
  Writer() {
    const writer = new Writer();
    return (index) =>
      writer
        .reset()
        .startBundle()
        .startMessage('/a', 'ifd')
        .int32(index)
        .float32(index / 7)
        .float64(index / 3)
        .endMessage()
        .endBundle()
        .finish();
  },
  'Writer, a bundle of long messages'() {
    const writer = new Writer();
    return (index) => {
      if (index % 32 === 0) writer.reset().startBundle();
      writer.startMessage('/joint', 'ifffffff').int32(index);
      for (let axis = 0; axis < 7; axis++) writer.float32(index / (axis + 3));
      writer.endMessage();
      if (index % 32 === 31) writer.endBundle().finish();
    };
  },
  Reader() {
    const reader = new Reader();
    return () => {
      if (reader.load(numbers).startMessage().address !== '') add(reader);
      reader.endMessage();
    };
  },
  MeterDecoder() {
    const meters = new MeterDecoder({ model: 'x32', bank: 7 });
    const packet = new MeterEncoder({ model: 'x32', bank: 7 }).encode(floats);
    return () => meters.decode(packet, floats);
  },
  'Router, to a Reader handler'() {
    const router = new Router();
    router.onReader('/ch/*/mix', 'ifd', add);
    return () => router.dispatch(numbers);
  },
  'Router, unwanted and never seen'() {
    const router = new Router();
    router.on('/ch/*/mix', () => {});
    const packet = encode({ address: '/other/AAAAAA', args: [1] });
    return (index) => {
      for (let digit = 0; digit < 5; digit++) packet[7 + digit] = 97 + ((index >> (digit * 4)) & 15);
      router.dispatch(packet);
    };
  },
  'AddressSpace: apply, changes and flush'() {
    const { space, faders, traffic } = newSpace();
    const ignore = () => {};
    return (index) => {
      space.apply(traffic[index % 4]);
      faders.mark(index % 32);
      space.takeChanges(ignore);
      space.flush(ignore);
    };
  },
  'A stream with lengths, into a space': () => streamIntoSpace('length'),
  'A SLIP stream, into a space': () => streamIntoSpace('slip'),
  'WorkletPort, into a space'() {
    const { space, traffic } = newSpace();
    const { osc, toAudio } = audioThread({ space });
    return (index) => {
      toAudio.write(traffic[index % 4]);
      osc.receive();
    };
  },
  'WorkletPort, scheduling and sending': audioBlock,
};

const step = STEPS[process.argv[2]]?.();
if (step) {
  const run = () => {
    for (let index = 0; index < MESSAGES; index++) step(index);
  };
  const allocatedBy = (action) => {
    globalThis.gc();
    const before = process.memoryUsage();
    action();
    const after = process.memoryUsage();
    return after.heapUsed - before.heapUsed + Math.max(0, after.external - before.external);
  };
  // Until V8 has optimised the loop, it boxes numbers.
  console.log(
    Math.max(
      0,
      Math.min(...[1, 2, 3].map(() => allocatedBy(run))) - Math.min(...[1, 2, 3].map(() => allocatedBy(() => {}))),
    ),
  );
} else {
  console.log(JSON.stringify(Object.keys(STEPS)));
}
