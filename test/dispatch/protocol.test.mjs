import { decode, encode, protocol, Router } from 'oscine';
import { expect, test } from 'vitest';
import { refusal } from '../support/bytes.mjs';
import { clientOf, serverOn } from '../support/endpoints.mjs';

const LIST = { '/cue/:id/go': '', '/ch/:n/send/:bus': 'f', '/ch/:n/mute': 'B', '/master': 'f', '/a:b/:name': ',s[ii]' };
const show = protocol(LIST);

function listening() {
  const [router, heard] = [new Router(), []];
  for (const address of Object.keys(LIST))
    show.on(router, address, ({ params, args }) => heard.push([address, params, ...args]));
  return { heard, take: (message) => router.dispatch(encode(message)) };
}

test('each message reaches the handler of its address, with its parameters as strings', () => {
  const { heard, take } = listening();
  take(show.message('/cue/:id/go', { id: 'act 1, #2' }));
  take(show.message('/ch/:n/send/:bus', { bus: 1.5, n: 3 }, 1));
  for (const isMuted of [true, false]) take(show.message('/ch/:n/mute', { n: 0 }, isMuted));
  take(show.message('/master', 0.5));
  take(show.message('/master', {}, 0.25));
  take(show.message('/a:b/:name', { name: ':x' }, 'y', [1, 2]));
  take({ address: '/master', types: 'i', args: [1] });
  expect(heard).toEqual([
    ['/cue/:id/go', { id: 'act 1, #2' }],
    ['/ch/:n/send/:bus', { n: '3', bus: '1.5' }, 1],
    ['/ch/:n/mute', { n: '0' }, true],
    ['/ch/:n/mute', { n: '0' }, false],
    ['/master', {}, 0.5],
    ['/master', {}, 0.25],
    ['/a:b/:name', { name: ':x' }, 'y', [1, 2]],
    ['/master', {}, 1],
  ]);
  expect(decode(encode(show.message('/ch/:n/mute', { n: 1 }, false))).types).toBe('F');
});

const NO_PARAMETERS = ['*', '1?', '[12]', '{1,2}', '', '1/2'];

test('an incoming address with a wildcard, an empty part or other types reaches no handler', () => {
  const { heard, take } = listening();
  for (const id of NO_PARAMETERS) take({ address: `/cue/${id}/go` });
  take({ address: '/mas*', args: [1] });
  take({ address: '/ch/1/send/', args: [1] });
  take({ address: '/cue/1/go', args: [1] });
  expect(heard).toEqual([]);
});

test('message refuses such a parameter, a missing one, and an address that is not listed', () => {
  for (const id of [...NO_PARAMETERS, undefined, null, Number.NaN, {}])
    expect(refusal(() => show.message('/cue/:id/go', { id })).message).toContain('the parameter id of "/cue/:id/go"');
  for (const call of [() => show.message('/cue/:id/go'), () => show.message('/other'), () => show.message('toString')])
    expect(refusal(call).code).toBe('BAD_ADDRESS');
  expect(refusal(() => encode(show.message('/master', 1, 2))).code).toBe('BAD_VALUE');
});

test.each([
  [{ 'cue/:id': '' }, 'BAD_ADDRESS'],
  [{ '/cue/*': '' }, 'BAD_ADDRESS'],
  [{ '/:n/:n': '' }, 'BAD_ADDRESS'],
  [{ '/cue/:': '' }, 'BAD_ADDRESS'],
  [{ '/a': 's*' }, 'BAD_TYPES'],
  [{ '/a': 1 }, 'BAD_ARGUMENT'],
  [undefined, 'BAD_ARGUMENT'],
])('the list %j is refused', (list, code) => {
  expect(refusal(() => protocol(list)).code).toBe(code);
});

test("on an endpoint, a handler has that endpoint's context, its rejection is reported, and it can be removed", async () => {
  const server = await serverOn('osc.udp');
  const client = await clientOf(server);
  const off = show.on(server, '/cue/:id/go', async ({ params }, { reply }) => {
    await reply(show.message('/master', Number(params.id)));
    throw new Error('after the reply');
  });
  const ask = (timeout) => client.request(show.message('/cue/:id/go', { id: 1 }), { reply: '/master', timeout });
  expect((await ask(5000)).args).toEqual([1]);
  off();
  await expect(ask(50)).rejects.toMatchObject({ code: 'TIMEOUT' });
  expect(server.errors).toMatchObject([{ message: 'after the reply' }]);
});
