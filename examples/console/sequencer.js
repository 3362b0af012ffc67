// Sends each note a little ahead, with a time tag. The timer may jitter; the notes do not.
import { connectWorklet } from 'oscine/web';

const NOTES = [69, 67, 64, 62, 60, 57, 52, 45];
const TUNE = [7, -1, 5, 4, 6, -1, 2, 3, 7, 5, -1, 1, 6, 0, 2, 4];
const STEP_SECONDS = 60 / 112 / 4;
const AHEAD_SECONDS = 0.15;
const element = (id) => document.getElementById(id);
const isOn = (button) => button.ariaPressed === 'true';

function toggle(button) {
  button.ariaPressed = String(!isOn(button));
}

function makeGrid() {
  const grid = NOTES.map((note, row) =>
    TUNE.map((played, step) => {
      const button = document.createElement('button');
      Object.assign(button, { ariaLabel: `Note ${note}, step ${step + 1}`, ariaPressed: String(played === row) });
      button.onclick = () => toggle(button);
      return button;
    }),
  );
  element('steps').append(...grid.flat());
  return grid;
}

async function startSynth() {
  const audio = new AudioContext();
  await audio.audioWorklet.addModule('oscine/oscine-worklet.js');
  await audio.audioWorklet.addModule('synth.js');
  const node = new AudioWorkletNode(audio, 'synth', { numberOfInputs: 0 });
  node.connect(audio.destination);
  const synth = await connectWorklet(node);
  synth.on('/level', 'fi', ({ args: [peak, late] }) => {
    element('output').value = 20 * Math.log10(peak + 1e-6);
    element('synth-status').textContent =
      `time-tagged OSC by ${synth.isShared ? 'shared ring' : 'MessagePort'}, ${late} late`;
  });
  return { audio, synth };
}

export function setUpSequencer(onSend) {
  const grid = makeGrid();
  let started;
  let timer;

  /** With no step, it clears the playhead. */
  function showPlayhead(step) {
    for (const row of grid) for (const [index, button] of row.entries()) button.classList.toggle('now', index === step);
  }

  function play({ audio, synth }) {
    let step = 0;
    let due = 0;
    return setInterval(() => {
      // After a pause, as in a background tab, go on from now.
      if (due < audio.currentTime) due = audio.currentTime + AHEAD_SECONDS / 2;
      for (; due < audio.currentTime + AHEAD_SECONDS; due += STEP_SECONDS, step = (step + 1) % TUNE.length) {
        for (const note of NOTES.filter((_, row) => isOn(grid[row][step]))) {
          const message = { address: '/note', types: 'if', args: [note, element('tone').valueAsNumber] };
          synth.send(message, { at: synth.timetagAt(due) });
          onSend(message);
        }
      }
      const sounding = (step - Math.ceil((due - audio.currentTime) / STEP_SECONDS) + TUNE.length) % TUNE.length;
      showPlayhead(sounding);
    }, 25);
  }

  element('play').onclick = async ({ target }) => {
    toggle(target);
    target.textContent = isOn(target) ? 'Stop' : 'Play';
    if (!started) element('synth-status').textContent = 'loading the synth…';
    started ??= startSynth();
    const running = await started.catch((error) => {
      element('synth-status').textContent = `the synth could not be loaded: ${error.message}`;
      Object.assign(target, { ariaPressed: 'false', textContent: 'Play' });
      started = undefined;
    });
    clearInterval(timer);
    showPlayhead();
    if (isOn(target)) timer = play(running);
  };
}
