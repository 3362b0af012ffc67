// Runs in a project that has installed the packed package, on any host. It prints a line for each part.
import * as core from 'oscine';
import { connect, listen } from 'oscine/node';
import { connectQuery, serveQuery } from 'oscine/query';
import { EXERCISED, exercise } from './exercise.mjs';

const space = new core.AddressSpace();
space.define('/fader/{1..4}', 'f');
space.apply(core.encode({ address: '/fader/[23]', args: [0.5] }));
console.log('core', exercise(core) === EXERCISED, space.get('/fader/3')[0]);

for (const [scheme, options] of [
  ['osc.udp', {}],
  ['osc.udp', { batch: true }],
  ['osc.udp', { gather: 4 }],
  ['osc.udp', { batch: true, gather: 4 }],
  ['osc.tcp', {}],
  ['ws', {}],
]) {
  const server = await listen(`${scheme}://127.0.0.1:0`, options);
  const values = [];
  // In any order, since Deno's socket reverses a burst.
  server.on('/add', ({ args }, { reply }) => {
    if (values.push(args[0]) === 20) reply({ address: '/sum', args: [values.reduce((sum, value) => sum + value)] });
  });
  // A name that the system must look up, and that is this machine's.
  const client = await connect(`${scheme}://127.1:${server.port}`, options);
  for (let value = 1; value < 20; value++) client.send({ address: '/add', args: [value] });
  const { args } = await client.request({ address: '/add', args: [20] }, { reply: '/sum', timeout: 20_000 });
  console.log([scheme, ...Object.keys(options), args[0], ...(server.isBatched ? ['batched'] : [])].join(' '));
  await Promise.all([client.close(), server.close()]);
}

const service = await serveQuery(space, { advertise: false });
const mirror = await connectQuery(service.url);
console.log('query', mirror.space.get('/fader/2')[0]);
await mirror.close();
await service.close();
console.log('closed');
