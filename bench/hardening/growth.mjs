// Jobs whose time must grow only as their input does. Each takes a count, and returns the job to run.
import { Deframer, decode, encode, frame, Reader, Router, Scheduler, Timetag, Writer } from 'oscine';

const arguments_ = (count) => ({ address: '/a', types: 'if'.repeat(count / 2), args: Array(count).fill(1) });
const elements = (count) => ({ packets: Array(count).fill({ address: '/a', types: 'i', args: [1] }) });
const repeats = (count) =>
  Buffer.concat([encode({ address: '/a', types: '[i]', args: [[1]] }), Buffer.alloc((count - 1) * 4)]);

const job = (prepare, run) => (count) => {
  const input = prepare(count);
  return () => run(input, count);
};

function byteAtATime(stream) {
  let size = 0;
  const deframer = new Deframer({
    onPacket({ length }) {
      size = length;
    },
  });
  for (let at = 0; at < stream.length; at++) deframer.push(stream.subarray(at, at + 1));
  return size;
}

/** Each job's result is its count again. */
export const GROWTH = {
  'arguments, encode': job(arguments_, (message) => Math.floor(encode(message).length / 5) - 1),
  'arguments, decode': job(
    (count) => encode(arguments_(count)),
    (bytes) => decode(bytes).args.length,
  ),
  'bundle elements, encode': job(elements, (bundle) => encode(bundle).length / 16 - 1),
  'bundle elements, decode': job(
    (count) => encode(elements(count)),
    (bytes) => decode(bytes).packets.length,
  ),
  'bundle elements, scheduled': job(
    (count) =>
      encode(
        {
          packets: Array.from({ length: count }, (_, index) => ({
            ...elements(1),
            timetag: Timetag.fromMilliseconds(-index),
          })),
        },
        { maxPacketSize: 64 << 20 },
      ),
    (bytes) => {
      const router = new Router({ maxPacketSize: 64 << 20 });
      router.onReader('/a', () => {});
      return new Scheduler(router).dispatch(bytes);
    },
  ),
  'array repeats, decode': job(repeats, (bytes) => decode(bytes).args[0].length),
  'array repeats, Reader': job(repeats, (bytes) => new Reader().load(bytes).startMessage().value().length),
  'array repeats, Writer': job(Number, (count) => {
    const writer = new Writer().startMessage('/a', '[i]').int32(0);
    for (let index = 1; index < count; index++) writer.repeat().int32(index);
    return Math.floor(writer.endMessage().size / 5) - 1;
  }),
  'length frame, a byte at a time': job((count) => frame(new Uint8Array(count), 'length'), byteAtATime),
  'SLIP frame, a byte at a time': job((count) => frame(new Uint8Array(count).fill(0xc0), 'slip'), byteAtATime),
};
