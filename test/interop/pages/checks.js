// What the browser tests run in the page. Each returns plain data.
import { AddressSpace, decode, encode, Timetag, useWasmModule } from '../../../dist/index.js';
import { connect, connectWorklet, fromPort, fromStreams } from '../../../dist/web.js';
import { followRule } from '../../support/life-cycle.mjs';

const RATE = 44_100;
const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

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

/** What a processor that reads with `onReader` and answers with a Writer says to each list of arguments. */
export async function doubled(lists) {
  const context = new AudioContext();
  const osc = await attach(context);
  const answers = [];
  for (const [index, args] of lists.entries()) {
    const message = { address: `/double/${index}`, types: 'sif', args };
    answers.push((await osc.request(message, { reply: '/doubled', timeout: 10_000 })).args);
  }
  await osc.close();
  await context.close();
  return answers;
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
  await context.resume();
  await sleep(300);
  await context.suspend();
  await sleep(1000);
  await context.resume();
  const resumedAt = context.currentTime;
  while (context.currentTime < resumedAt + 0.5) await sleep(20);
  const drift = Date.now() - Timetag.toMilliseconds(osc.timetagAt(context.currentTime));
  await osc.close();
  await context.close();
  return Math.abs(drift);
}

/** Each note's number, and how many frames from its own it sounded. */
export async function framesKept() {
  const context = new AudioContext();
  const osc = await attach(context);
  const [frames, heard] = [[], []];
  osc.on('/heard', ({ args: [number, frame] }) => heard.push([number, frame - frames[number]]));
  const play = (number, ahead) => {
    frames[number] = Math.round((context.currentTime + ahead) * context.sampleRate);
    osc.send(
      { address: '/note', types: 'i', args: [number] },
      { at: osc.timetagAt(frames[number] / context.sampleRate) },
    );
  };
  await context.resume();
  await sleep(500);
  for (const until = performance.now() + 120; performance.now() < until; );
  play(1, 0.6);
  play(2, 0.7);
  await context.suspend();
  await sleep(300);
  play(3, 0.8);
  play(4, 0.9);
  await sleep(1200);
  await context.resume();
  for (let tries = 0; heard.length < 4 && tries < 200; tries++) await sleep(50);
  await osc.close();
  await context.close();
  return heard;
}

export function exhaustMemories() {
  const spaces = [];
  try {
    while (spaces.length < 1500) spaces.push(new AddressSpace({ maxAddresses: 1, maxBytes: 1 }));
    return 'none';
  } catch ({ code }) {
    return code;
  }
}

const PAIRS = {
  async WebSocket(options, url) {
    const near = await connect(url, options);
    return { near, far: await connect(url) };
  },
  MessagePort(options) {
    const { port1, port2 } = new MessageChannel();
    return { near: fromPort(port1, options), far: fromPort(port2) };
  },
  'Web Streams'(options) {
    const [there, back] = [new TransformStream(), new TransformStream()];
    const near = fromStreams({ readable: back.readable, writable: there.writable }, options);
    return { near, far: fromStreams({ readable: there.readable, writable: back.writable }) };
  },
};

export function follow({ transport, rule, url }) {
  return followRule(rule, (options) => PAIRS[transport](options, url), { canPause: transport === 'Web Streams' });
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
