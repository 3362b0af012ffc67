import { format } from 'oscine';
import { connectMixer, subscribeMeters } from 'oscine/mixer';
import { connect } from 'oscine/web';
import { Ballistics, drawMeters, drawSpectrum } from './draw.js';
import { setUpSequencer } from './sequencer.js';
import { showStrips } from './strips.js';

const MIXERS = { x32: { name: 'X32', meters: 0, spectrum: 15 }, xair: { name: 'X-Air', meters: 1, spectrum: 4 } };
const MOST_LOG_LINES = 32;
const element = (id) => document.getElementById(id);
const latest = new Map();

function note(key, entry) {
  if (!latest.has(key) && latest.size >= MOST_LOG_LINES) latest.delete(latest.keys().next().value);
  latest.set(key, entry);
}

function showLog() {
  // As text, never as markup: all of this came from the network.
  const line = (entry) =>
    Object.assign(document.createElement('li'), {
      textContent: entry.address === undefined ? entry.message : format(entry),
    });
  element('log').replaceChildren(...Array.from(latest.values(), line));
}

function showState(state) {
  element('state').textContent = state;
  element('state').dataset.state = state;
}

const { model, host, bridge } = await (await fetch('settings.json')).json();
const { name, ...banks } = MIXERS[model];
const meters = new Ballistics();
const spectrum = new Ballistics();
element('source').textContent = host ? `${name} at ${host}` : `Simulated ${name}`;
setUpSequencer((message) => note(message.address, message));

requestAnimationFrame(function draw(now) {
  drawMeters(element('meters'), meters.advance(now));
  drawSpectrum(element('spectrum'), spectrum.advance(now));
  requestAnimationFrame(draw);
});

const mixer = await connect(bridge, { reconnect: true, onError: (error) => note('error', error) });
// The strips are read round and round, which would push all else out of the list.
mixer.onAny((message) => /\/(?:mix|config|dca)\//.test(message.address) || note(message.address, message));
subscribeMeters(mixer, { model, bank: banks.meters, onFrame: meters.take, onState: showState });
subscribeMeters(mixer, { model, bank: banks.spectrum, onFrame: spectrum.take });
showState('waiting');

let counted = 0;
setInterval(showLog, 250);
setInterval(() => {
  const { packetsReceived, drops } = mixer.stats;
  element('rate').textContent = `${packetsReceived - counted} packets/s, ${drops} dropped`;
  counted = packetsReceived;
}, 1000);

// It waits for the mixer for as long as the page is open.
connectMixer(mixer, { timeout: 2 ** 31 - 1 }).then(
  (desk) => showStrips(desk, element('strips')),
  (error) => {
    element('strips').textContent = `The strips could not be loaded: ${error.message}`;
  },
);
