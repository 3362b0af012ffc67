// A fader, a mute and a name for each channel and for the main output.
const COLOURS = ['#8793a1', '#ff6b5e', '#5fd6a0', '#f7cf4a', '#5b8cff', '#f072c4', '#4cc9f0', '#e6ebf0'];

const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

function stripElement(strip) {
  const { path } = strip;
  const name = make('input', { type: 'text', maxLength: 12, placeholder: path, ariaLabel: `${path} name` });
  const fader = make('input', { type: 'range', min: 0, max: 1023, ariaLabel: `${path} fader` });
  const level = make('output');
  const mute = make('button', { type: 'button', textContent: 'Mute', ariaLabel: `${path} mute` });
  name.onchange = () => Object.assign(strip, { name: name.value });
  fader.oninput = () => Object.assign(strip, { fader: fader.valueAsNumber / 1023 });
  mute.onclick = () => Object.assign(strip, { muted: !strip.muted });

  const element = make('div', { className: 'strip' });
  element.append(name, fader, level, mute);
  function show(property) {
    if (property === 'name') name.value = strip.name;
    name.style.borderColor = COLOURS[strip.color % 8];
    fader.value = Math.round(strip.fader * 1023);
    level.textContent = strip.db === -Infinity ? '-∞' : (Math.round(strip.db * 10) / 10).toFixed(1);
    fader.ariaValueText = `${level.textContent} dB`;
    mute.ariaPressed = String(strip.muted);
  }
  show('name');
  return { element, show };
}

export function showStrips(desk, container) {
  const main = desk.strip(desk.model === 'x32' ? '/main/st' : '/lr');
  const strips = [main, ...desk.strips.filter(({ path }) => path.startsWith('/ch/'))];
  const views = new Map(strips.map((strip) => [strip, stripElement(strip)]));
  container.replaceChildren(...Array.from(views.values(), ({ element }) => element));
  desk.onChange((strip, property) => views.get(strip)?.show(property));
  desk.onState((state) => Object.assign(container, { inert: state === 'silent' }));
}
