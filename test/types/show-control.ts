import { protocol, Router } from 'oscine';
import { type Endpoint, Ramp } from 'oscine/node';
import type { WorkletPort } from 'oscine/worklet';

declare const endpoint: Endpoint;
declare const port: WorkletPort;
const show = protocol({ '/cue/:id/go': '', '/ch/:n/send/:bus': 'f', '/ch/:n/mute': 'B', '/master': 'f' });

show.on(endpoint, '/ch/:n/send/:bus', ({ params: { n, bus }, args: [level] }, { reply }) =>
  reply(show.message('/ch/:n/mute', { n: n + bus }, level > 0)),
);
show.on(port, '/ch/:n/mute', ({ args }, { frame }) => (args[0] satisfies boolean) && frame);
show.on(new Router<string>(), '/master', (_message, { origin }) => origin?.length);
endpoint.send(show.message('/cue/:id/go', { id: 1 }));
endpoint.send({ packets: [show.message('/master', 1), show.message('/master', {}, 1)] });

// @ts-expect-error: it is not in the list
show.on(endpoint, '/cue/:id/stop', () => {});
// @ts-expect-error: it has no such parameter
show.on(endpoint, '/cue/:id/go', ({ params }) => params.n);
// @ts-expect-error: a parameter is missing
show.message('/ch/:n/send/:bus', { n: 1 }, 0.5);
// @ts-expect-error: the value is missing
show.message('/ch/:n/mute', { n: 1 });
// @ts-expect-error: the value is no boolean
show.message('/ch/:n/mute', { n: 1 }, 1);
// @ts-expect-error: it has no parameters
show.message('/master', { n: 1 }, 1);

const level = new Ramp(0, (value) => endpoint.send({ address: '/master', types: 'f', args: [value] }));
level.to(0.5, 100) satisfies Promise<boolean>;
level.value = 1;
const colour = new Ramp([0, 0, 0], (args) => endpoint.send({ address: '/colour', args }));
colour.to([1, 1, 1], 100, { curve: Math.sqrt });
// @ts-expect-error: it holds a list
colour.to(1, 100);
