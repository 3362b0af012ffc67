// What the browser tests run in the page. Each returns plain data.
import { decode, encode, Timetag, useWasmModule } from '../../../dist/index.js';
import { connect, connectWorklet } from '../../../dist/web.js';

const RATE = 44_100;

async function attach(context, options, name = 'triggers') {
  await context.audioWorklet.addModule(new URL('triggers.js', import.meta.url));
  const node = new AudioWorkletNode(context, name);
  node.connect(context.destination);
  return connectWorklet(node, options);
}

/** Renders one second, with a trigger for each `[number, frame]`. */
export async function render({ triggers, capacity }) {
  const context = new OfflineAudioContext(1, RATE, RATE);
  const osc = await attach(context, { capacity, onError() {} });
  let stats;
  osc.on('/pong', ({ args }) => {
    stats = JSON.parse(args[0]);
  });
  osc.send({ address: '/ping' }, { at: osc.timetagAt(0.999) });
  for (const [number, frame] of triggers)
    osc.send({ address: '/trigger', types: 'i', args: [number] }, { at: osc.timetagAt(frame / RATE) });
  await osc.flush();
  const samples = (await context.startRendering()).getChannelData(0);
  await osc.flush();
  await osc.close();
  return {
    isShared: osc.isShared,
    stats,
    heard: [...samples].flatMap((number, frame) => (number ? [[number, frame]] : [])),
  };
}

export async function converseLive() {
  const context = new AudioContext();
  const errors = [];
  const osc = await attach(context, { origin: Timetag.now(), onError: ({ message }) => errors.push(message) });
  osc.send({ address: '/throw' });
  const at = osc.timetagAt(context.currentTime + 0.5);
  const sentAt = context.currentTime;
  await osc.request({ address: '/ping' }, { reply: '/pong', at, timeout: 10_000 });
  const waited = context.currentTime - sentAt;
  await osc.close();
  await context.close();
  return { errors, waited };
}

/** How far from the system clock the audio clock's present is dated, after a pause, in milliseconds. */
export async function driftAfterPause() {
  const context = new AudioContext();
  const osc = await attach(context);
  await context.suspend();
  await new Promise((resolve) => setTimeout(resolve, 1000));
  const drift = Date.now() - Timetag.toMilliseconds(osc.timetagAt(context.currentTime));
  await osc.close();
  await context.close();
  return Math.abs(drift);
}

export function connectToDeaf() {
  return attach(new OfflineAudioContext(1, RATE, RATE), {}, 'deaf').catch(({ code }) => code);
}

export async function echoOverWebSocket(url) {
  const client = await connect(url, { reconnect: { minDelay: 20 }, onError() {} });
  const first = await client.request({ address: '/echo', args: ['é', 0.5] });
  const back = new Promise((resolve) => client.onConnect(resolve));
  client.send({ address: '/restart' });
  await back;
  const second = await client.request({ address: '/echo', args: [true] });
  await client.close();
  const refused = await connect(url.replace(/\/osc$/, '/elsewhere')).catch(({ code }) => code);
  return [first.args, second.args, refused];
}

export function tryCodec() {
  try {
    return decode(encode({ address: '/ok' })).address;
  } catch ({ code, message }) {
    return `${code} ${message}`;
  }
}

export async function tryPrecompiled() {
  useWasmModule(await WebAssembly.compileStreaming(fetch('/dist/oscine.wasm')));
  return tryCodec();
}
