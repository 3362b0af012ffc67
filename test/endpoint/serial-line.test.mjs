import { Duplex } from 'node:stream';
import { encode, frame } from 'oscine';
import { fromStream } from 'oscine/node';
import { fromStreams } from 'oscine/web';
import { describe, expect, test, vi } from 'vitest';
import { concat } from '../support/bytes.mjs';
import { addressesOf, codesOf, watch } from '../support/endpoints.mjs';
import { until } from '../support/process.mjs';

vi.spyOn(console, 'warn').mockImplementation(() => {});
const slip = (address, ...args) => frame(encode({ address, args }), 'slip');

describe('a serial line', () => {
  function join(options, ...chunks) {
    const stream = new Duplex({ read() {}, write: (_chunk, _encoding, done) => done() });
    const endpoint = watch(fromStream(stream, options));
    for (const chunk of chunks) stream.emit('data', chunk);
    return [addressesOf(endpoint), codesOf(endpoint)];
  }
  const mute = slip('/ch1/mute', 1);

  test('can wait for the first END', () => {
    expect(join({ waitForEnd: true }, mute.subarray(5), mute)).toEqual([['/ch1/mute'], []]);
  });

  test('refuses a first frame that is plainly a tail, and takes one that is whole', () => {
    expect(join({}, mute.subarray(9, 12), mute.subarray(12), mute)).toEqual([['/ch1/mute'], ['BAD_FRAME']]);
    expect(join({}, slip('/ch/mute').subarray(4), mute)).toEqual([['/ch1/mute'], ['BAD_FRAME']]);
    expect(join({}, mute.subarray(1), slip('bare'))).toEqual([['/ch1/mute', 'bare'], []]);
  });

  test('after an overrun, two halves make no message', async () => {
    const [motor, laser] = [slip('/motor/1', 0.25), slip('/laser/2', 255)];
    const port = { writable: new WritableStream() };
    const chunks = [motor.subarray(0, 17)];
    port.readable = new ReadableStream(
      {
        pull(controller) {
          if (chunks.length > 0) return controller.enqueue(chunks.pop());
          port.readable = new ReadableStream({ start: (next) => next.enqueue(concat(laser.subarray(17), laser)) });
          controller.error(new Error('overrun'));
        },
      },
      { highWaterMark: 0 },
    );
    const endpoint = watch(fromStreams(port));
    await until(() => endpoint.seen.length > 0);
    expect([addressesOf(endpoint), codesOf(endpoint)]).toEqual([['/laser/2'], ['NETWORK']]);
  });
});
