// The life cycle that every transport must have. It imports no test runner, so that a page can run it too.
// Each rule takes a function that opens two joined endpoints, and what the transport can do.
import { AddressSpace } from 'oscine';

const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const numbered = (number, size = 0) => ({
  address: '/n',
  types: 'ib',
  args: [number, new Uint8Array(size).fill(number)],
});
const codeOf = (promise) =>
  promise.then(
    () => 'resolved',
    ({ code }) => code,
  );

function same(actual, expected) {
  const [ours, theirs] = [actual, expected].map((value) => JSON.stringify(value));
  if (ours !== theirs) throw new Error(`${ours} is not ${theirs}`);
}

async function until(check) {
  for (const deadline = Date.now() + 15_000; !check(); await sleep(5)) {
    if (Date.now() > deadline) throw new Error(`never came true: ${check}`);
  }
}

function collect(endpoint) {
  const got = { numbers: [], errors: [], blobs: [] };
  endpoint.on('/n', ({ args }) => got.numbers.push(args[0]) && got.blobs.push(args[1]));
  endpoint.onError((error) => void got.errors.push(error.code ?? error.message));
  return got;
}

const isInOrder = (numbers) => numbers.every((number, index) => number === index);

export const RULES = {
  async 'close delivers all that was sent, and resolves its senders'(open, { largest }) {
    const { near, far } = await open();
    const [sender, got] = [collect(near), collect(far)];
    const sends = Array.from({ length: 100 }, (_, number) => near.send(numbered(number, number === 99 ? largest : 20)));
    await near.close();
    same(new Set(await Promise.all(sends.map(codeOf))).size, 1);
    await until(() => got.numbers.length === 100);
    const areIntact = got.blobs.every((blob, number) => blob.every((byte) => byte === number));
    same(
      [isInOrder(got.numbers), areIntact, sender.errors, near.stats.drops, await codeOf(sends[99])],
      [true, true, [], 0, 'resolved'],
    );
  },

  async 'once closed it refuses, and counts that'(open) {
    const { near } = await open();
    const got = collect(near);
    same(near.isConnected, true);
    const closings = [near.close(), near.close()];
    same(
      [near.isConnected, await codeOf(near.send(numbered(0))), await codeOf(near.request(numbered(1)))],
      [false, 'CLOSED', 'CLOSED'],
    );
    await Promise.all([...closings, near.closed]);
    same([got.errors, near.stats.drops], [['CLOSED', 'CLOSED'], 2]);
  },

  async 'close from inside a handler stops the packets after it'(open) {
    const { near, far } = await open();
    const got = collect(near);
    far.onError(() => {});
    near.on('/n', ({ args }) => args[0] === 40 && near.close());
    for (let number = 0; number < 100; number++) far.send(numbered(number));
    await near.closed;
    same([got.numbers.length, near.stats.packetsReceived], [41, 41]);
  },

  async 'a bad packet and a bad send among good ones cost only themselves'(open) {
    const { near, far } = await open();
    const [got, sender] = [collect(near), collect(far)];
    for (let number = 0; number < 100; number++) {
      if (number === 50) far.send(Uint8Array.of(47, 110, 0, 0, 44, 105, 0, 0));
      if (number === 60) far.send({ address: '/n', types: 'i', args: [0.5] });
      far.send(numbered(number));
    }
    await until(() => got.numbers.length === 100);
    same(
      [isInOrder(got.numbers), got.errors, sender.errors, near.stats.drops],
      [true, ['TRUNCATED'], ['BAD_VALUE'], 1],
    );
  },

  async 'a loop with an empty body gets every message'(open, { isLossy }) {
    const { near, far } = await open();
    const numbers = [];
    const looping = (async () => {
      for await (const { args } of near) if (numbers.push(args[0]) === 5000) return;
    })();
    for (let number = 0; number < 5000; number++) {
      far.send(numbered(number));
      if (isLossy && number % 100 === 0) await until(() => numbers.length > number - 100);
    }
    await looping;
    same([isInOrder(numbers), near.stats.drops], [true, 0]);
  },

  async 'a slow loop loses nothing, or is told what it lost'(open, { canPause, isLossy }) {
    const { near, far } = await open();
    const got = collect(near);
    const numbers = [];
    const looping = (async () => {
      for await (const { args } of near) {
        if (numbers.push(args[0]) === 1)
          await (canPause ? sleep(300) : until(() => got.numbers.length === 4000).then(() => sleep(20)));
        if (args[0] === 3999) return;
      }
    })();
    for (let number = 0; number < 4000; number++) {
      far.send(numbered(number, 200));
      if (isLossy && number % 100 === 0) await until(() => got.numbers.length > number - 100);
    }
    await looping;
    same(
      [numbers.length + near.stats.drops, got.errors, near.stats.drops > 0],
      [4000, canPause ? [] : ['QUEUE_FULL'], !canPause],
    );
  },

  async 'a loop that is behind can still make a request'(open, { canPause }) {
    const { near, far } = await open();
    near.onError(() => {});
    far.on('/ask', (_message, { reply }) => reply({ address: '/answer' }));
    for (let number = 0; number < (canPause ? 3000 : 10); number++) far.send(numbered(number, 200));
    for await (const _message of near) {
      await sleep(50);
      same((await near.request({ address: '/ask' }, { reply: '/answer' })).address, '/answer');
      break;
    }
  },

  async 'a handler that removes and adds itself runs once for a packet'(open) {
    const { near, far } = await open();
    const got = collect(near);
    let calls = 0;
    const handler = () => {
      off();
      if (++calls < 100) off = near.onPacket(handler);
    };
    let off = near.onPacket(handler);
    far.send(numbered(0));
    await until(() => got.numbers.length === 1);
    same(calls, 1);
  },

  async 'an error handler whose own sends fail is not called without end'(open) {
    const bad = { address: '/n', types: 'i', args: [0.5] };
    const handlers = [
      (endpoint) => () => void endpoint.send(bad),
      () =>
        async (_error, { reply }) =>
          reply(await bad).catch(() => {}),
      (endpoint) => async () => endpoint.send(await bad).catch(() => {}),
      (endpoint) => async () => sleep(1).then(() => void endpoint.send(bad)),
    ];
    for (const make of handlers) {
      const { near } = await open();
      const handler = make(near);
      let calls = 0;
      near.onError((...args) => ++calls < 1000 && handler(...args));
      near.send(bad);
      await sleep(150);
      same(calls > 0 && calls < 20, true);
    }
  },

  async 'it stores into a space, and counts what never reached a handler'(open) {
    const space = new AddressSpace();
    const { values } = space.define('/ch/{1..4}', 'f');
    const { near, far } = await open({ space });
    const seen = [];
    near.on('/ch/4', () => void seen.push([...values]));
    for (let number = 1; number <= 80; number++) far.send({ address: `/ch/${((number - 1) % 4) + 1}`, args: [number] });
    await until(() => near.stats.packetsReceived === 80);
    const isExact = seen.every((held, turn) => held.every((value, index) => value === turn * 4 + index + 1));
    same([seen.length, isExact, near.stats.bytesReceived], [20, true, 80 * 16]);
  },

  async 'a bundle that counts from boot, 1970 or 2001 is late, and runs at once'(open) {
    const { near, far } = await open({ schedule: true });
    const got = collect(near);
    for (const [number, seconds] of [42, 1_797_000_000, 819_000_000].entries())
      far.send(numbered(number), { at: { seconds, fraction: 0 } });
    await until(() => got.numbers.length === 3);
    same([got.errors, near.stats.late], [[], 3]);
  },
};

/** Runs one rule, and closes what it opened. `openPair` takes the near endpoint's options. */
export async function followRule(name, openPair, traits) {
  const opened = [];
  const open = async (options) => opened[opened.push(await openPair(options)) - 1];
  try {
    await RULES[name](open, { largest: 300_000, ...traits });
  } finally {
    const endpoints = opened.flatMap(({ near, far }) => [near, far]);
    for (const endpoint of endpoints) endpoint.onError(() => {});
    await Promise.all(endpoints.map((endpoint) => endpoint.close()));
  }
  return 'followed';
}
