// A Reader follows a tape, and a Writer stages its messages. Neither may differ in anything from the plain level stack.
import { decode, encode, encodedSize, Reader, Router, Writer } from 'oscine';
import { expect, test } from 'vitest';
import { outcome } from '../support/bytes.mjs';
import { play, readerCalls, writerCalls } from '../support/level-calls.mjs';
import { PACKETS, READER_CASES, WRITER_CASES } from '../support/level-cases.mjs';

const SEEDS = Array.from({ length: 12 }, (_, index) => index * 7919 + 1);
const tiny = encode({ address: '/tiny', args: ['other', 1] });

/** Another Reader's `load` takes the tape away. A new one, so that it lies in the same instance as the one before. */
const takeTape = () => new Reader({ capacity: 32 }).load(tiny);

function everyFew(count, action) {
  let calls = 0;
  return () => ++calls % count === 0 && action();
}

function afterLoads(action) {
  let last;
  return ([name]) => {
    if (last === 'load' || last === 'reset') action();
    last = name;
  };
}

test.each(READER_CASES)('a Reader with %j answers random calls as the plain stack does', (options, packets) => {
  for (const seed of SEEDS) {
    const calls = readerCalls(new Reader(options), seed, 300, packets);
    const plain = play(new Reader(options), calls, afterLoads(takeTape));
    expect(play(new Reader(options), calls)).toEqual(plain);
    expect(play(new Reader(options), calls, everyFew(7, takeTape))).toEqual(plain);
  }
});

test("a handler's Reader answers random calls as one that has loaded the message does", () => {
  const isMessage = (bytes) => outcome(() => decode(bytes)).value?.address !== undefined;
  const messages = PACKETS.filter((bytes) => isMessage(bytes));
  const opened = (bytes) => new Reader({ capacity: Math.max(512, bytes.length) }).load(bytes).startMessage();
  for (const [seed, bytes] of messages.entries()) {
    const router = new Router({ incomingPatterns: false });
    router.onAnyReader((reader) => {
      const calls = readerCalls(opened(bytes), seed, 40, []);
      const plain = opened(bytes);
      takeTape();
      const expected = play(plain, calls, afterLoads(takeTape));
      expect(play(reader, calls)).toEqual(expected);
    });
    expect(router.dispatch(bytes)).toBe(1);
  }
});

test.each(WRITER_CASES)('a Writer with %j answers random calls as the plain stack does', (options) => {
  for (const seed of SEEDS) {
    const calls = writerCalls(new Writer(options), seed, 400);
    const plainWriter = new Writer(options);
    // Asking for the next tag hands the next step to the stack.
    const plain = play(plainWriter, calls, () => plainWriter.nextTag);
    expect(play(new Writer(options), calls)).toEqual(plain);
    const takeArea = () => new Writer({ capacity: 32 }).startMessage('/other', 'f').float32(1);
    expect(play(new Writer(options), calls, everyFew(7, takeArea))).toEqual(plain);
  }
});

test('a bundle larger than the area for staging comes out whole', () => {
  const packets = Array.from({ length: 3000 }, (_, index) => ({
    address: '/n',
    types: 'is',
    args: [index, `${index}`],
  }));
  const writer = new Writer({ capacity: 1 << 17 }).startBundle();
  for (const { args } of packets) writer.startMessage('/n', 'is').int32(args[0]).string(args[1]).endMessage();
  expect(writer.endBundle().finish()).toEqual(encode({ packets }));
});

test("a Writer's messages outlive the cache that holds their headers", () => {
  const writer = new Writer().startBundle().startMessage('/first', 'i').int32(1).endMessage();
  writer.startMessage('/second', 'ii').int32(2);
  // So many new addresses fill the cache, and then have it emptied and filled again.
  for (let index = 0; index < 1_100_000; index++) encodedSize({ address: `/flood/${index}`, args: [0.5] });
  const { packets } = decode(writer.int32(3).endMessage().endBundle().finish());
  expect(packets.map(({ address, args }) => [address, ...args])).toEqual([
    ['/first', 1],
    ['/second', 2, 3],
  ]);
});

test("a handler's Reader that was kept and loaded does not spoil the next dispatch", () => {
  const [router, seen] = [new Router(), []];
  let kept;
  router.onReader('/a', (reader) => {
    kept = reader;
    seen.push([reader.offset, reader.int32(), reader.int32()]);
  });
  const packet = encode({ address: '/a', types: 'ii', args: [1, 2] });
  router.dispatch(packet);
  kept.load(encode({ address: '/b', types: '[iii]', args: [[7, 8, 9]] }));
  kept.startMessage().int32();
  router.dispatch(packet);
  expect(seen).toEqual([
    [8, 1, 2],
    [8, 1, 2],
  ]);
});
