import { once } from 'node:events';
import fc from 'fast-check';
import * as original from 'node-osc';
import { encode } from 'oscine';
import * as ours from 'oscine/node-osc';
import { expect, onTestFinished, test, vi } from 'vitest';
import { damaged, holds, values } from '../support/arbitraries.mjs';
import { wire } from '../support/bytes.mjs';
import { until } from '../support/process.mjs';
import {
  address,
  agreeOn,
  anyValue,
  buffer,
  expectSameBytes,
  fourBytes,
  number,
  recordEvents,
  resultOf,
} from '../support/sloppy.mjs';

const HOST = '127.0.0.1';
const NAMES = [...'ifdsbTFNm', 'integer', 'float', 'double', 'string', 'blob', 'boolean', 'null', 'midi', 'h'];
const midi = fc.oneof(
  fourBytes.map((bytes) => Buffer.from(bytes)),
  values.m,
  fc.constant({ status: 144 }),
);
const arg = fc.oneof(
  number,
  values.s,
  buffer,
  anyValue,
  fc.record({ type: fc.constantFrom(...NAMES), value: fc.oneof(anyValue, number) }),
  fc.record({ type: fc.constantFrom('m', 'midi'), value: midi }),
);
const args = fc.array(arg, { maxLength: 3 });
const time = fc.oneof(fc.double({ min: -10, max: 2.1e9 }), fc.constantFrom(0, 10, 1798000000.25, undefined, [1, 2]));
const plain = (value) => JSON.parse(JSON.stringify(value));

test('has the same exports', () => {
  expect(Object.keys(ours).sort()).toEqual(Object.keys(original).sort());
});

test.each([
  ['a plain object', (_library, name, list) => ({ oscType: 'message', address: name, args: list })],
  ['a Message', ({ Message }, name, list) => new Message(name, ...list)],
  [
    'a Message that was appended to',
    ({ Message }, name, list) => {
      const message = new Message(name);
      message.append(list);
      return message;
    },
  ],
  [
    'a Bundle',
    ({ Bundle, Message }, name, list, timetag) => {
      const bundle = new Bundle(new Message(name), [name, ...list]);
      bundle.append(new Bundle(5, [name, 1]));
      return Object.assign(bundle, { timetag });
    },
  ],
])('encode writes the same bytes for %s, ordinary or sloppy', (_name, make) => {
  agreeOn(
    fc.tuple(address, args, time),
    (given) => {
      const { value } = resultOf(() => make(original, ...given));
      if (value) expect(plain(make(ours, ...given))).toEqual(plain(value));
      return expectSameBytes(
        () => original.encode(make(original, ...given)),
        () => ours.encode(make(ours, ...given)),
      );
    },
    800,
  );
});

test('decode gives the same values', () => {
  const list = fc.array(fc.constantFrom(...'ifsbTFNm').chain((tag) => values[tag].map((value) => [tag, value])));
  const message = list.map((pairs) => ({
    address: '/é',
    types: pairs.map(([tag]) => tag).join(''),
    args: pairs.map(([, value]) => value),
  }));
  const bundle = fc.record({ timetag: values.t, packets: fc.array(message, { maxLength: 2 }) });
  holds(
    fc.property(
      fc.oneof(
        message,
        bundle,
        bundle.map((inner) => ({ packets: [inner] })),
      ),
      (packet) => {
        const bytes = Buffer.from(encode(packet));
        expect(ours.decode(bytes)).toStrictEqual(original.decode(bytes));
      },
    ),
  );
});

test('decode reads each damaged packet that the original reads', () => {
  holds(
    fc.property(damaged, (given) => {
      const bytes = Buffer.from(given);
      const { value } = resultOf(() => original.decode(bytes));
      if (value) expect(ours.decode(bytes)).toStrictEqual(value);
    }),
    1500,
  );
});

/** What a program sees of a call: that it threw, or how its promise or its callback ended. */
async function endOf(call, takesCallback) {
  const kindOf = (error) => error && [error.constructor.name, error.code];
  try {
    if (!takesCallback)
      return await call().then(
        (value) => ['resolved', value],
        (error) => ['rejected', kindOf(error)],
      );
    let returned;
    const given = await new Promise((resolve) => {
      returned = call((...results) => resolve(results));
    });
    return ['called back', returned, given.length, kindOf(given[0]), given[1]];
  } catch (error) {
    return ['threw', kindOf(error)];
  }
}

async function converse({ Bundle, Client, Message, Server }, takesCallback) {
  const [events, ends] = [[], []];
  const attempt = async (call) => ends.push(await endOf((...callback) => call(...callback), takesCallback));
  const describe = (value) =>
    value instanceof Error ? 'an error' : value.family ? [value.address, value.size] : value;
  const server = recordEvents(new Server(0, () => events.push(['called back'])), events, describe);
  await attempt((...done) => server.send('/early', 9, HOST, ...done));
  if (!server._isListening) await once(server, 'listening');
  const client = new Client(server.host, server.port);
  const sends = [
    ['/list', 1, [2.5, 'x'], null, true, Buffer.of(1), { type: 'f', value: 1 }],
    [['/array', 1]],
    [{ address: '/object', args: [0.5] }],
    [new Message('no slash', 1), 'ignored'],
    [new Bundle(5, ['/a', 1], new Bundle(['/b', 2]))],
    [5],
    [undefined],
    ['/bad', undefined],
    ['/bad', {}],
    ['/bad', 2 ** 40],
    ['/large', Buffer.alloc(70_000)],
  ];
  for (const given of sends) await attempt((...done) => client.send(...given, ...done));
  await new Promise((resolve) => client._sock.send(wire('/a~~,i~~'), server.port, HOST, resolve));
  await attempt((...done) => server.send(['/last', 1], server.port, HOST, ...done));
  await until(() => events.at(-1)[0] === '/last');
  for (const peer of [client, server]) {
    await attempt((...done) => peer.close(...done));
    await attempt((...done) => (peer === client ? peer.send('/a', ...done) : peer.send('/a', 9, HOST, ...done)));
    await attempt((...done) => peer.close(...done));
  }
  return { events, ends, flags: [server._isListening, server._isClosed] };
}

test.each([
  ['promises', false],
  ['callbacks', true],
])(
  'with %s, a client and a server give the same results and events, in the same order',
  async (_name, takesCallback) => {
    const wanted = await converse(original, takesCallback);
    expect(wanted.events.length).toBeGreaterThan(12);
    expect(await converse(ours, takesCallback)).toEqual(wanted);
  },
);

test('an argument that was appended can still be changed', () => {
  const sentBy = (library) => {
    const [message, level] = [new library.Message('/a'), { type: 'f', value: 1 }];
    message.append(level);
    level.value = 2;
    return library.encode(message);
  };
  expect(sentBy(ours)).toEqual(sentBy(original));
});

test('a server that cannot bind emits the error of the system', async () => {
  const server = new ours.Server(0, '::1');
  onTestFinished(() => server.close());
  expect((await once(server, 'error'))[0].syscall).toBe('bind');
});

test('no packet can end the process, with no listener for errors', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const server = new ours.Server(0);
  await once(server, 'listening');
  onTestFinished(() => server.close());
  const heard = [];
  server.on('message', ([name]) => heard.push(name));
  for (const bytes of [wire('/a~~,i~~'), encode({ address: 'error' }), encode({ address: 'message' }), wire('/z~~')])
    server._sock.send(bytes, server.port, HOST);
  await until(() => heard.includes('/z'));
  expect([heard, warn.mock.calls]).toEqual([['error', 'message', '/z'], [[expect.stringContaining('is cut short')]]]);
});

test('reads the types that the original refuses, and sends a Bundle that began empty', () => {
  const { args } = ours.decode(Buffer.from(encode({ address: '/a', types: 'dh[i]', args: [0.1, 5n, [1]] })));
  expect(args).toEqual([{ value: 0.1 }, { value: 5n }, { value: [1] }]);
  const bundle = new ours.Bundle();
  bundle.append(['/a', 1]);
  expect(ours.decode(ours.encode(bundle)).elements).toHaveLength(1);
});
