import { AddressSpace, decode, encode, Router, Scheduler, Timetag } from 'oscine';
import { connect, listen } from 'oscine/node';
import { describe, expect, test } from 'vitest';
import { refusal, wire } from '../support/bytes.mjs';
import { messagesOf } from '../support/space-oracle.mjs';

const to = (address, ...args) => encode({ address, args });
const bundle = (...messages) => encode({ packets: messages.map(([address, ...args]) => ({ address, args })) });

function flushed(space, options) {
  const packets = [];
  space.flush((bytes) => packets.push(bytes.slice()), options);
  return packets;
}

describe('defining', () => {
  test('expands ranges and lists, and takes an array literally', () => {
    const space = new AddressSpace();
    expect(space.define('/ch/{09..11}/{l,r}', 'f').addresses).toEqual(
      ['09/l', '09/r', '10/l', '10/r', '11/l', '11/r'].map((end) => `/ch/${end}`),
    );
    expect(space.define('/n/{10..9}', 'f').addresses).toEqual(['/n/10', '/n/9']);
    expect(space.define(['/x/{1..2}', '/gain[1]'], 'f').addresses).toEqual(['/x/{1..2}', '/gain[1]']);
    expect([space.apply(to('/gain[1]', 2)), space.get('/gain[1]'), space.size]).toEqual([1, [2], 10]);
  });

  test.each([
    ['fff', Float32Array],
    ['dd', Float64Array],
    ['i', Int32Array],
    ['iTB', Int32Array],
    ['if', undefined],
    ['s', undefined],
  ])('a group of %s has its kind of array', (types, Kind) => {
    const { values } = new AddressSpace().define(['/a', '/b'], types);
    expect(values).toEqual(Kind && new Kind(types.length * 2));
  });

  test('starts each address at a value that its attributes allow, and keeps them', () => {
    const space = new AddressSpace();
    space.define('/title', 's', { value: ['Untitled'], description: 'Shown on stage' });
    space.define('/hz', 'fi', { min: [20, null], max: [20_000, -3], unit: 'time.hz' });
    space.define('/wave', 's', { choices: ['sine', 'saw'] });
    space.define('/point', '[ff]', { value: [1, 2] });
    expect(space.addresses.map((address) => space.get(address))).toEqual([['Untitled'], [20, -3], ['sine'], [[1, 2]]]);
    expect(space.describe('/title')).toEqual({ types: 's', value: ['Untitled'], description: 'Shown on stage' });
  });

  test.each([
    [['/a/*', 'f'], 'BAD_ADDRESS'],
    [['/a/{1..x}', 'f'], 'BAD_ADDRESS'],
    [[['/new', '/old'], 'f'], 'BAD_ADDRESS'],
    [[['/new', '/new'], 'f'], 'BAD_ADDRESS'],
    [[['/new', 7], 'f'], 'BAD_ADDRESS'],
    [[['/new', `/${'x'.repeat(1024)}`], 'f'], 'TOO_LARGE'],
    [['/new', 'x'], 'BAD_TYPES'],
    [['/new', 'i', { value: 0.5 }], 'BAD_VALUE'],
    [['/new', 'f', { min: 1, max: 0 }], 'BAD_ARGUMENT'],
    [['/new', 'ff', { min: [1] }], 'BAD_ARGUMENT'],
    [['/new', 'f', { access: 'all' }], 'BAD_ARGUMENT'],
    [['/{1..999999}/{1..999999}', 'f'], 'TOO_MANY'],
  ])('refuses %j whole', (args, code) => {
    const space = new AddressSpace();
    space.define('/old', 'f');
    expect([refusal(() => space.define(...args)).code, space.addresses]).toEqual([code, ['/old']]);
  });

  test('holds 131,072 addresses, whose arrays stay put, and refuses one more', () => {
    const space = new AddressSpace();
    const first = space.define('/first', 'f').values;
    const many = space.define('/n/{1..131071}', 'f');
    expect(refusal(() => space.define('/more', 'f')).message).toContain('maxAddresses (131072)');
    expect([space.apply(bundle(['/first', 1], ['/n/131071', 2])), first[0], many.values.at(-1)]).toEqual([2, 1, 2]);
    expect([space.apply(to('//*', 3)), many.values.every((value) => value === 3)]).toEqual([131_072, true]);
  });

  test('uses the memory of removed addresses again, but never under an array that was given out', () => {
    const space = new AddressSpace({ maxAddresses: 8, maxBytes: 1024 });
    const stale = space.define('/stale', 'f');
    const { values } = stale;
    expect([space.remove('/{stale,absent}'), space.has('/stale')]).toEqual([1, false]);
    for (let round = 0; round < 5000; round++) {
      space.define(`/${round}/{1..4}`, round % 2 ? 'fff' : 's');
      space.apply(to(`/${round}/*`, 'x'.repeat(round % 90)));
      space.remove(`/${round}/{1..4}`);
    }
    space.define('/new', 'f');
    values[0] = 9;
    stale.mark();
    expect([space.get('/new'), flushed(space), space.takeChanges(() => {})]).toEqual([[0], [], 0]);
  });
});

describe('removing', () => {
  test('frees an array that was read, however often', () => {
    const space = new AddressSpace({ maxBytes: 1 << 16 });
    for (let round = 0; round < 200; round++) {
      const { values, addresses } = space.define(`/${round}/{1..55}`, 'fffffff');
      expect(values.some((value) => value !== 0)).toBe(false);
      values.fill(1);
      space.remove(addresses);
    }
    expect(space.size).toBe(0);
  });

  test('frees room for a group of any other size, and leaves live arrays alone', () => {
    const space = new AddressSpace({ maxBytes: 10_000 });
    const kept = space.define('/kept', 'ff', { value: [1, 2] }).values;
    for (let id = 0; id < 3000; id++) {
      space.define([`/touch/${id}`], 'fffff').values.fill(9);
      space.remove(`/touch/${id - 5}`);
    }
    space.remove('/touch/*');
    space.define('/large/{1..64}', 'f'.repeat(16)).values.fill(9);
    expect([...kept]).toEqual([1, 2]);
  });

  test.each([
    ['/ch/*/on', ['/ch/01/on', '/ch/02/on', '/ch/03/on']],
    ['/ch/{02..03}/?n', ['/ch/02/on', '/ch/03/on']],
    ['//pan', ['/ch/01/pan', '/ch/02/pan', '/ch/03/pan']],
    ['/gain[1]', ['/gain[1]']],
  ])('takes the pattern %s', (pattern, gone) => {
    const space = new AddressSpace();
    const all = [
      ...space.define('/ch/{01..03}/{on,pan}', 'f').addresses,
      ...space.define(['/gain[1]', '/gain1'], 'f').addresses,
    ];
    expect([space.remove(pattern), all.filter((address) => !space.has(address))]).toEqual([gone.length, gone]);
  });
});

describe('what arrives', () => {
  test('a packet with a fault anywhere stores nothing', () => {
    const space = new AddressSpace();
    const { values } = space.define('/a', 'f');
    const bad = wire(bundle(['/a', 1]), 8, '/a~~,f~~');
    expect([refusal(() => space.apply(bad)).code, values[0], space.takeChanges(() => {})]).toEqual(['TRUNCATED', 0, 0]);
  });

  test('a packet that would pass a limit stores nothing, and the next one is taken', () => {
    const space = new AddressSpace({ maxBytes: 4096 });
    space.define('/n', 'f');
    space.define('/s/{1..8}', 's');
    expect(refusal(() => space.apply(bundle(['/n', 1], ['/s/*', 'x'.repeat(600)]))).message).toContain(
      'maxBytes (4096)',
    );
    expect(refusal(() => space.set('/s/1', 'x'.repeat(5000))).code).toBe('TOO_LARGE');
    expect([space.get('/n'), space.get('/s/1'), space.apply(to('/s/1', 'x'.repeat(3000)))]).toEqual([[0], [''], 1]);
  });

  test('one address holds up to a mebibyte, even from a packet of many', () => {
    const space = new AddressSpace();
    space.define('/b/{1..4}', 'b');
    const blob = new Uint8Array(1_000_000).fill(7);
    expect(
      space.apply(bundle(...[1, 2, 3, 4].map((number) => [`/b/${number}`, blob]), ['/other', new Uint8Array(2e6)])),
    ).toBe(4);
    expect(refusal(() => space.apply(bundle(['/b/1', Uint8Array.of(1)], ['/b/2', new Uint8Array(2e6)]))).code).toBe(
      'TOO_LARGE',
    );
    expect(Buffer.compare(space.get('/b/1')[0], blob)).toBe(0);
  });

  test('is a change, but is not marked; a message with no arguments is neither', () => {
    const space = new AddressSpace();
    const group = space.define('/{a,b,c}', 'f');
    expect(
      [bundle(['/c', 1], ['/a', 0], ['/c', 2]), to('/b'), wire('/b~~')].map((bytes) => space.apply(bytes)),
    ).toEqual([3, 0, 0]);
    const changes = [];
    space.takeChanges((address, owner, index) => changes.push([address, owner === group, index]));
    expect([changes, flushed(space)]).toEqual([
      [
        ['/c', true, 2],
        ['/a', true, 0],
      ],
      [],
    ]);
  });

  test.each(['', 'N', 'I'])('with no arguments is a press of an address of types "%s"', (types) => {
    const space = new AddressSpace();
    space.define('/go/{1,2}', types);
    space.define('/go/lamp', types, { access: 'read' });
    const presses = [to('/go/1'), wire('/go/1~~~'), bundle(['/go/2'], ['/go/2']), to('/go/*'), to('/go/lamp')];
    expect([presses.map((bytes) => space.apply(bytes)), space.takeChanges(() => {})]).toEqual([[1, 1, 2, 2, 0], 2]);
    const heard = [];
    space.onChange((address) => heard.push(address.at(-1)));
    for (const bytes of presses) space.apply(bytes);
    expect(heard.join('')).toBe('112212');
  });

  test('is clipped only if asked, and counted when it is turned down', () => {
    const space = new AddressSpace();
    space.define('/free', 'f', { min: 0, max: 1 });
    space.define('/clipped', 'f', { min: 0, max: 1, clip: true });
    space.define('/wave', 'si', { choices: [['sine', 'saw'], null], max: [null, 2.5], clip: true });
    space.define('/meter', 'f', { access: 'read' });
    const stored = [
      to('/free', 5),
      to('/clipped', 5),
      to('/clipped', Number.NaN),
      to('/wave', 'saw', 7),
      to('/wave', 'sawn', 1),
      to('/meter', 1),
      to('/free', 'x'),
    ];
    expect([stored.map((bytes) => space.apply(bytes)), space.refusals]).toEqual([[1, 1, 0, 1, 0, 0, 0], 4]);
    space.set('/meter', 0.5);
    expect(space.addresses.map((address) => space.get(address))).toEqual([[5], [1], ['saw', 2], [0.5]]);
    expect(refusal(() => space.set('/wave', 'square', 1)).code).toBe('BAD_VALUE');
  });

  test('a number sets a boolean, but a handler of booleans still takes none', () => {
    const space = new AddressSpace();
    space.define('/mute', 'T');
    const router = new Router({ space });
    router.on('/mute', 'T', () => {});
    const after = (types, value) => [
      router.dispatch(encode({ address: '/mute', types, args: [value] })),
      ...space.get('/mute'),
    ];
    expect([after('i', 1), after('f', 0), after('d', -0.5), after('f', Number.NaN), after('h', 0n)]).toEqual([
      [0, true],
      [0, false],
      [0, true],
      [0, true],
      [0, false],
    ]);
    expect(space.refusals).toBe(1);
  });

  test('is written back as plain OSC, whatever its sender made of it', () => {
    const space = new AddressSpace();
    const group = space.define('/q', 'scb');
    space.apply(wire('/q~x,scb~xxxa~xxZ~~~', 1, 'b'));
    group.mark();
    expect(decode(flushed(space, { bundle: false })[0], { strict: true }).args).toEqual(['a', 'Z', Uint8Array.of(98)]);
  });

  test('is learnt up to a limit, with the types that it came in', () => {
    const space = new AddressSpace();
    const stop = space.learn('/avatar//*', { limit: 2, description: 'learnt' });
    const first = bundle(
      ['/avatar/a', false],
      ['/other', 1],
      ['/avatar/get'],
      ['/avatar/*', 1],
      ['/avatar/b/c', 'x', 1],
      ['/avatar/d', 1],
    );
    expect([space.apply(first), space.addresses, space.describe('/avatar/a')]).toEqual([
      3,
      ['/avatar/a', '/avatar/b/c'],
      { types: 'T', description: 'learnt' },
    ]);
    space.remove('/avatar/a');
    expect(space.apply(to('/avatar/d', 1))).toBe(1);
    space.remove('/avatar/d');
    stop();
    expect(space.apply(to('/avatar/e', 1))).toBe(0);
  });

  test.each([
    ['i', 0, 'f', 0.75, 'f', 0.75],
    ['i', 0, 'f', 2, 'i', 2],
    ['i', 0, 'T', true, 'T', true],
    ['i', 0, 'h', 2n ** 40n, 'h', 2n ** 40n],
    ['f', 0, 'i', 16_777_217, 'f', 16_777_216],
    ['f', 0, 'd', 0.1, 'f', Math.fround(0.1)],
    ['f', 0, 'd', 0.5, 'f', 0.5],
    ['s', 'x', 'f', 0.5, 'f', 0.5],
    ['T', false, 'i', 1, 'T', true],
    ['T', false, 'i', 5, 'i', 5],
  ])('learnt as %s %s and then sent %s %s, is held as %s %s', (first, one, second, other, types, value) => {
    const space = new AddressSpace();
    const stop = space.learn('/x', { limit: 1, unit: 'kept' });
    space.apply(encode({ address: '/x', types: first, args: [one] }));
    stop();
    const count = space.apply(encode({ packets: [{ address: '/x', types: second, args: [other] }] }));
    expect([count, space.describe('/x'), space.get('/x'), space.refusals]).toEqual([
      1,
      { types, unit: 'kept' },
      [value],
      0,
    ]);
  });

  test.each([
    ['f', [0.5], 'T', [true]],
    ['f', [0.5], 'd', [1e300]],
    ['i', [1], 's', ['x']],
    ['T', [true], 'N', [null]],
    ['f', [0.5], 'sf', ['x', 1]],
    ['sf', ['a', 0.5], 'ss', ['b', 'x']],
  ])('learnt as %s %j, refuses %s %j', (first, held, second, args) => {
    const space = new AddressSpace();
    space.learn('/x');
    space.apply(encode({ address: '/x', types: first, args: held }));
    const count = space.apply(encode({ address: '/x', types: second, args }));
    expect([count, space.describe('/x').types, space.get('/x'), space.refusals]).toEqual([0, first, held, 1]);
  });

  test('leaves a learnt address as it was if it comes as a pattern, or the attributes refuse it', () => {
    const space = new AddressSpace();
    space.learn('/x', { choices: [1, 2], clip: true });
    space.apply(encode({ address: '/x', types: 'i', args: [2] }));
    expect([to('/?', 1.5), to('/x', 1.5), to('/x', 'text')].map((bytes) => space.apply(bytes))).toEqual([0, 0, 0]);
    expect([space.describe('/x').types, space.get('/x'), space.refusals]).toEqual(['i', [2], 3]);
  });

  test('is learnt by a pattern with ranges', () => {
    const space = new AddressSpace();
    space.learn('/ch/{01..32}/fader');
    space.learn('/dmx/{1..512}');
    space.apply(
      bundle(...['/ch/07/fader', '/ch/7/fader', '/ch/33/fader', '/dmx/512', '/dmx/513'].map((address) => [address, 1])),
    );
    expect(space.addresses).toEqual(['/ch/07/fader', '/dmx/512']);
    expect(refusal(() => space.learn('/n/{1..99999999}')).code).toBe('TOO_LARGE');
  });

  test('calls back for each value, and a callback that throws stops nothing', () => {
    const space = new AddressSpace();
    space.define('/{a,b}', 'f');
    const seen = [];
    space.onChange(() => {
      throw new Error('mine');
    });
    const off = space.onChange((address, values) => seen.push(`${address} ${values}`));
    expect(() => space.apply(bundle(['/a', 1], ['/a', 0], ['/?', 2]))).toThrow(AggregateError);
    expect(() => space.set('/b', 3)).toThrow('mine');
    off();
    expect(seen).toEqual(['/a 1', '/a 0', '/a 2', '/b 2', '/b 3']);
  });
});

describe('a handler of changes that sets a value', () => {
  function spaceWith(...handlers) {
    const space = new AddressSpace();
    const heard = [];
    space.define('/{a,b}', 'f');
    for (const handler of handlers) space.onChange((address, [value]) => handler(space, address, value));
    space.onChange((address, values) => heard.push(`${address} ${values}`));
    return { space, heard };
  }
  const other = (address) => (address === '/a' ? '/b' : '/a');
  const WAYS = [
    ['set', (space, value) => space.set('/a', value)],
    ['an arrival', (space, value) => space.apply(to('/a', value))],
  ];

  test.each(WAYS)('after %s, the next handler hears both in order', (_way, change) => {
    const { space, heard } = spaceWith((held, address, value) => value > 1 && held.set(address, 1));
    change(space, 5);
    expect([heard, space.get('/a')]).toEqual([['/a 5', '/a 1'], [1]]);
  });

  test.each(WAYS)('after %s, faders that are linked both ways come to rest', (_way, change) => {
    const { space, heard } = spaceWith((held, address, value) => held.set(other(address), 1 - value));
    change(space, 0.25);
    expect(heard).toEqual(['/a 0.25', '/b 0.75']);
  });

  test('has been heard by all when its set returns, so a flag can still tell its own changes', () => {
    let isMine = false;
    const { space, heard } = spaceWith((held, address, value) => {
      if (isMine) return;
      isMine = true;
      held.set(other(address), value + 1);
      heard.push('returned');
      isMine = false;
    });
    space.set('/a', 1);
    expect(heard).toEqual(['/a 1', '/b 2', 'returned']);
  });

  test('is heard when it puts the first value back', () => {
    let isFirst = true;
    const { space, heard } = spaceWith((held) => {
      if (!isFirst) return;
      isFirst = false;
      for (const value of [1, 5]) held.set('/a', value);
    });
    space.set('/a', 5);
    expect(heard).toEqual(['/a 5', '/a 1', '/a 5']);
  });

  test('is stopped with an error if it never rests, and all end on the held value', () => {
    const raise = (held, address, value) => held.set(address, value + 1);
    const { space, heard } = spaceWith(raise, (...args) => {
      try {
        raise(...args);
      } catch {}
    });
    expect(() => space.set('/a', 0)).toThrow();
    expect([heard.length, heard.at(-1)]).toEqual([256, `/a ${space.get('/a')}`]);
    expect(refusal(() => spaceWith(raise).space.set('/a', 0)).code).toBe('TOO_DEEP');
  });
});

describe('set and flush', () => {
  test('check as encode does, and change nothing when they fail', () => {
    const space = new AddressSpace();
    space.define('/i', 'i', { value: 3 });
    space.define('/f', 'f');
    const calls = [
      () => space.set('/i', 1.5),
      () => space.set('/i'),
      () => space.set('/f', 1e39),
      () => space.set('/f', 1, 2),
      () => space.set('/x', 1),
      () => space.get('/x'),
    ];
    expect(calls.map((call) => refusal(call).code)).toEqual([
      'BAD_VALUE',
      'BAD_VALUE',
      'BAD_VALUE',
      'BAD_VALUE',
      'BAD_ADDRESS',
      'BAD_ADDRESS',
    ]);
    expect([refusal(calls[0]).message, space.get('/i'), flushed(space)]).toEqual([
      '/i argument 0: 1.5 is not an int32 (types "i")',
      [3],
      [],
    ]);
  });

  test('sends each marked address once, in order, in bundles that fit a frame', () => {
    const space = new AddressSpace();
    const faders = space.define('/ch/{001..200}/mix/fader', 'f');
    space.define('/long', 'b');
    space.set('/ch/007/mix/fader', 1);
    faders.values.fill(0.5);
    faders.mark();
    space.set('/long', new Uint8Array(2000));
    const packets = flushed(space);
    const sent = packets.flatMap((bytes) => messagesOf(decode(bytes, { strict: true })));
    expect(packets.map(({ length }) => length)).toEqual([1456, 1456, 1456, 1456, 656, 2016]);
    expect([sent.length, sent[0], flushed(space)]).toEqual([
      201,
      { address: '/ch/007/mix/fader', types: 'f', args: [0.5] },
      [],
    ]);
  });

  test('sends booleans from their array, and single messages if asked', () => {
    const space = new AddressSpace();
    const mutes = space.define('/mute/{1..3}', 'B');
    mutes.values[1] = 5;
    for (const index of [1, 0]) mutes.mark(index);
    expect(flushed(space, { bundle: false })).toEqual([to('/mute/2', true), to('/mute/1', false)]);
  });

  test('keeps the marks of what a failing callback did not send', () => {
    const space = new AddressSpace();
    space.define('/{a,b,c}', 'f').mark();
    let calls = 0;
    const send = () => {
      if (++calls === 2) throw new Error('down');
    };
    expect(() => space.flush(send, { bundle: false })).toThrow('down');
    expect(flushed(space, { bundle: false }).map((bytes) => decode(bytes).address)).toEqual(['/c', '/b']);
  });

  test.each([
    ['f', 1, 0.25],
    ['ff', [1, 1], [0.25, 0]],
    ['s', 'mine', 'theirs'],
  ])('does not echo a value of types %s that arrived after a set', (types, own, arriving) => {
    const space = new AddressSpace();
    space.define('/{a,b}', types);
    for (const address of ['/a', '/b']) space.set(address, own);
    space.apply(to('/a', ...[arriving].flat()));
    expect(flushed(space, { bundle: false })).toEqual([to('/b', ...[own].flat())]);
  });

  test('marks again what a rejected send held, but for what has arrived or gone since', async () => {
    const space = new AddressSpace();
    space.define('/{a,b,c,d}', 'f').mark();
    space.takeChanges(() => {});
    space.flush(() => Promise.reject(new Error('down')));
    space.apply(to('/b', 2));
    space.remove('/c');
    await Promise.resolve();
    expect([flushed(space, { bundle: false }), space.takeChanges(() => {})]).toEqual([[to('/a', 0), to('/d', 0)], 1]);
  });

  test('a change that is flushed to an endpoint during an outage is sent after it', async () => {
    const space = new AddressSpace();
    space.define('/a', 'f');
    const server = await listen('osc.tcp://127.0.0.1:0');
    const device = await connect(server.url, { onError() {} });
    const redialling = device.redial();
    space.set('/a', 0.5);
    space.flush((bytes) => device.send(bytes));
    await redialling;
    const heard = server.messages().next();
    expect([space.flush((bytes) => device.send(bytes)), (await heard).value.args]).toEqual([1, [0.5]]);
    await Promise.all([device.close(), server.close()]);
  });

  test('a callback may set, apply and flush, and the bytes that it holds stay as they are', () => {
    const space = new AddressSpace();
    space.define('/{a,b}', 's');
    space.set('/a', 'outer');
    const seen = [];
    space.flush((bytes) => {
      space.apply(to('/a', 'arrived'));
      space.set('/b', 'inner');
      space.flush((inner) => seen.push(decode(inner).packets[0].args));
      space.set('/b', 'next');
      seen.push(decode(bytes).packets[0].args);
    });
    expect([seen, flushed(space).length]).toEqual([[['inner'], ['outer']], 1]);
  });
});

describe('in a Router', () => {
  test('each handler sees its own message stored, and no later one', () => {
    const space = new AddressSpace();
    const { values } = space.define('/{a,b}', 'f');
    const router = new Router({ space });
    const seen = [];
    const packet = bundle(['/b', 1], ['/a', 2], ['/b', 3], ['/a', 4]);
    expect(router.dispatch(packet)).toBe(0);
    router.on('/a', () => seen.push([...values]));
    router.dispatch(to('/b', 0));
    expect([router.dispatch(packet), seen]).toEqual([
      2,
      [
        [2, 1],
        [4, 3],
      ],
    ]);
    // By now `/b` is known to have no handler.
    router.on('/b', () => {});
    expect([router.dispatch(to('/b', 5)), new Router({ space }).dispatch(to('/a', 6)), [...values]]).toEqual([
      1,
      0,
      [6, 5],
    ]);
  });

  test('what the space does not store is unmatched, and bundles are still announced', () => {
    const space = new AddressSpace();
    space.define('/a', 'f');
    const router = new Router({ space });
    const seen = [];
    router.onUnmatched(({ address, types }) => seen.push(`${address} ${types}`));
    for (const bytes of [to('/a', 1), to('/a', 'x'), to('/a'), to('/z', 1)]) router.dispatch(bytes);
    router.onBundleStart(() => seen.push('bundle'));
    router.dispatch(bundle(['/a', 1]));
    expect(seen).toEqual(['/a s', '/a ', '/z f', 'bundle']);
  });

  test('a scheduled bundle is stored when it is due', () => {
    let now = 0;
    const space = new AddressSpace();
    const { values } = space.define('/a', 'f');
    const scheduler = new Scheduler(new Router({ space }), { clock: () => now });
    const at = (time, ...packets) => ({ timetag: Timetag.fromMilliseconds(time), packets });
    scheduler.dispatch(encode(at(5, { address: '/a', args: [1] }, at(25, { address: '/a', args: [3] }))));
    scheduler.dispatch(encode(at(15, { address: '/a', args: [2] })));
    const held = [];
    for (; now <= 30; now += 10) held.push([scheduler.run(), values[0]][1]);
    expect(held).toEqual([0, 1, 2, 3]);
  });

  test('takes nothing else for a space', () => {
    expect(refusal(() => new Router({ space: new Map() })).code).toBe('BAD_ARGUMENT');
  });
});

test("after a rejection, flush sends a bundle's values again but not its presses; after a throw, both", async () => {
  const space = new AddressSpace();
  space.define('/level', 'f');
  space.define('/go', '');
  space.set('/level', 1);
  space.set('/go');
  expect(() => space.flush(() => null.send)).toThrow(TypeError);
  expect(space.flush(() => Promise.reject(new Error('no connection')))).toBe(2);
  await null;
  expect(flushed(space, { bundle: false })).toEqual([to('/level', 1)]);
});
