// The inputs for one address, made from its types and ranges.
import { flatTags, flatten } from '../../codec/nest.js';
import { Access, type Range } from '../protocol.js';
import type { Address } from './address.js';
import { make } from './dom.js';

const MOST_CONTROLS = 64;
/** The server's echo of an older value must not pull a slider from under a finger. */
const HOLD_MS = 400;

interface Control {
  readonly inputs: (HTMLInputElement | HTMLSelectElement | HTMLOutputElement)[];
  show(value: unknown): void;
}

type Change = (value: unknown) => void;

function numberControl(tag: string, { MIN, MAX }: Range, change: Change): Control {
  const isWhole = tag === 'i' || tag === 'h';
  const field = make('input', { type: 'number', step: isWhole ? '1' : 'any' });
  const limits = { min: `${MIN}`, max: `${MAX}`, step: isWhole ? '1' : 'any' };
  const slider = MIN !== undefined && MAX !== undefined ? make('input', { type: 'range', ...limits }) : undefined;
  if (tag === 'i') Object.assign(field, { min: `${-(2 ** 31)}`, max: `${2 ** 31 - 1}` });
  field.onchange = () => Number.isNaN(field.valueAsNumber) || (field.reportValidity() && change(field.valueAsNumber));
  slider?.addEventListener('input', () => {
    field.value = String(Number(slider.valueAsNumber.toPrecision(isWhole ? 16 : 5)));
    change(field.valueAsNumber);
  });
  const inputs = slider ? [slider, field] : [field];
  return {
    inputs,
    show(value) {
      if (slider) slider.value = String(value);
      if (!isTyping(field)) field.value = typeof value === 'number' ? String(value) : '';
    },
  };
}

const typing = new WeakSet<HTMLInputElement>();
const isTyping = (field: HTMLInputElement): boolean => typing.has(field);

document.addEventListener('input', ({ target }) => typing.add(target as HTMLInputElement));
document.addEventListener('focusout', ({ target }) => typing.delete(target as HTMLInputElement));
document.addEventListener('change', ({ target }) => {
  // What was refused stays, to be corrected.
  if ((target as HTMLInputElement).validity.valid) typing.delete(target as HTMLInputElement);
});

function menu(choices: (number | string)[], change: Change): Control {
  const select = make('select', {}, ...choices.map((choice) => make('option', { textContent: String(choice) })));
  select.onchange = () => change(choices[select.selectedIndex]);
  const isSame = (choice: unknown, value: unknown): boolean =>
    choice === value || (typeof choice === 'number' && Math.fround(choice) === Math.fround(value as number));
  return {
    inputs: [select],
    show: (value) => Object.assign(select, { selectedIndex: choices.findIndex((choice) => isSame(choice, value)) }),
  };
}

function toggle(change: (isOn: boolean) => void): Control {
  const box = make('input', { type: 'checkbox' });
  box.onchange = () => change(box.checked);
  return { inputs: [box], show: (value) => Object.assign(box, { checked: Boolean(value) }) };
}

function colour(change: Change): Control {
  const picker = make('input', { type: 'color' });
  const opacity = make('input', { type: 'range', min: '0', max: '255', title: 'opacity' });
  for (const input of [picker, opacity])
    input.oninput = () => change(picker.value + opacity.valueAsNumber.toString(16).padStart(2, '0'));
  return {
    inputs: [picker, opacity],
    show(value) {
      picker.value = String(value).slice(0, 7);
      opacity.value = String(Number.parseInt(String(value).slice(7), 16));
    },
  };
}

function text(change: Change): Control {
  const field = make('input', { type: 'text' });
  field.onchange = () => change(field.value);
  return {
    inputs: [field],
    show: (value) => isTyping(field) || Object.assign(field, { value: value === '\0' ? '' : value }),
  };
}

function controlFor(tag: string, range: Range, change: Change): Control {
  if (range.VALS) return menu(range.VALS, change);
  if (tag === 'T' || tag === 'F') return toggle(change);
  if (tag === 'i' && range.MIN === 0 && range.MAX === 1) return toggle((isOn) => change(Number(isOn)));
  if ('ifhd'.includes(tag)) return numberControl(tag, range, change);
  if ('sSc'.includes(tag)) return text(change);
  if (tag === 'r') return colour(change);
  const output = make('output', { className: 'value' });
  return { inputs: [output], show: (value) => Object.assign(output, { textContent: value ?? '' }) };
}

/** Returns the element, and the function that brings it up to date. In what `set` gets, null leaves a value as it is. */
export function controlsFor(address: Address, set: (values: unknown[]) => void): [HTMLElement, () => void] {
  const { FULL_PATH: path, TYPE: types = '', RANGE = [], UNIT = [], ACCESS: access } = address.node;
  const [tags, ranges, units] = [flatTags(types), flatten(RANGE), flatten(UNIT)];
  const disabled = !(access & Access.Write);
  const element = make('div', { className: 'controls' });
  let touchedAt = -Infinity;
  if (tags.every((tag) => 'NI'.includes(tag))) {
    element.append(
      make('button', {
        type: 'button',
        textContent: 'Send',
        ariaLabel: `Send ${path}`,
        disabled,
        onclick: () => set([]),
      }),
    );
    return [element, () => {}];
  }
  const controls = tags.slice(0, MOST_CONTROLS).map((tag, index) => {
    const control = controlFor(tag, ranges[index] ?? {}, (value) => {
      touchedAt = performance.now();
      set(tags.map((_, other) => (other === index ? value : null)));
    });
    for (const input of control.inputs) {
      Object.assign(input, {
        disabled,
        ariaLabel: [path, tags.length > 1 ? index + 1 : '', input.title].join(' ').trim(),
      });
    }
    const unit = make('small', { textContent: String(units[index] ?? '') });
    element.append(make('span', { className: 'control' }, ...control.inputs, unit));
    return control;
  });
  const draw = (): void => {
    const { values } = address;
    if (values && performance.now() - touchedAt > HOLD_MS)
      for (const [index, control] of controls.entries()) control.show(values[index]);
  };
  return [element, draw];
}
