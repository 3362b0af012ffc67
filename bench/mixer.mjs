// How long it takes to read a whole simulated mixer over loopback UDP.
import { connectMixer, simulateMixer } from 'oscine/mixer';
import { connect, listen } from 'oscine/node';
import { publish } from './publish.mjs';
import { table } from './table.mjs';

const server = await listen('127.0.0.1', 0);
simulateMixer(server, { model: 'x32' });
const times = [];
let values;
for (let round = 0; round < 9; round++) {
  const client = await connect(server.url);
  const startedAt = performance.now();
  values = (await connectMixer(client)).space.size;
  times.push(performance.now() - startedAt);
  await client.close();
}
await server.close();
const row = [`an X32, ${values} values`, times[0].toFixed(0), times.sort((a, b) => a - b)[4].toFixed(0)];
publish('mixer', table([['Milliseconds to read', 'the first time', 'median of 9'], row]));
