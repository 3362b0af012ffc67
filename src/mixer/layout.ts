// Each family's strips and their addresses, and the values that a mixer can hold.
import type { MeterOptions } from '../meters/meters.js';
import { badArgument } from '../options.js';
import { AddressSpace } from '../space/address-space.js';
import { clamped } from './fader.js';

export type Model = MeterOptions['model'];
export type Setting = number | string;
export type Parameter = 'fader' | 'on' | 'pan' | 'name' | 'color' | 'send';

export interface StripLayout {
  readonly path: string;
  readonly addresses: { readonly [Key in Exclude<Parameter, 'send'>]?: string };
  /** The name that `meterNames` gives this kind of strip's meters. */
  readonly meters: readonly string[];
  readonly isInput: boolean;
}

/** The path, in which `#` is a digit of the number; how many; and the name of the meter. */
type Kind = [path: string, count: number, meter: string, traits?: string];

const KINDS: Record<Model, Kind[]> = {
  x32: [
    ['/ch/##', 32, 'Ch #', 'input pan'],
    ['/auxin/##', 8, 'Aux in #', 'input pan'],
    ['/fxrtn/##', 8, 'FX #', 'input pan halves'],
    ['/bus/##', 16, 'Bus #', 'pan'],
    ['/mtx/##', 6, 'Matrix #'],
    ['/main/st', 1, 'Main', 'pan stereo'],
    ['/main/m', 1, 'Mono'],
    ['/dca/#', 8, 'DCA #', 'bare'],
  ],
  xair: [
    ['/ch/##', 16, 'Ch #', 'input pan'],
    ['/rtn/aux', 1, 'Aux', 'input pan stereo'],
    ['/rtn/#', 4, 'FX #', 'input pan stereo'],
    ['/bus/#', 6, 'Bus #', 'pan'],
    ['/fxsend/#', 4, 'FX send #'],
    ['/lr', 1, 'Main', 'pan stereo'],
    ['/dca/#', 4, 'DCA #', 'bare'],
  ],
};

const TYPES: Record<Parameter, string> = { fader: 'f', on: 'i', pan: 'f', name: 's', color: 'i', send: 'f' };
const COLORS = ['OFF', 'RD', 'GN', 'YE', 'BL', 'MG', 'CY', 'WH'];
const ENUMS = { on: ['OFF', 'ON'], color: [...COLORS, ...COLORS.map((name) => `${name}i`)] };
/** These values stand until the mixer's are read, so that a strip which never answers shows as neither muted nor panned. */
const UNTIL_READ: Record<string, { value: number }> = { on: { value: 1 }, pan: { value: 0.5 } };
const LONGEST_NAME = 12;

export function stripsOf(model: Model): StripLayout[] {
  return KINDS[model].flatMap(([form, count, meter, traits = '']) =>
    Array.from({ length: count }, (_, index) => {
      const path = form.replace(/#+/, ({ length }) => String(index + 1).padStart(length, '0'));
      const mix = traits.includes('bare') ? path : `${path}/mix`;
      const addresses = {
        fader: `${mix}/fader`,
        on: `${mix}/on`,
        ...(traits.includes('pan') && { pan: `${mix}/pan` }),
        name: `${path}/config/name`,
        color: `${path}/config/color`,
      };
      const isHalf = traits.includes('halves');
      const name = meter.replace('#', isHalf ? `${(index >> 1) + 1} ${'LR'[index & 1]}` : `${index + 1}`);
      const meters = traits.includes('stereo') ? [`${name} L`, `${name} R`] : [name];
      return { path, addresses, meters, isInput: traits.includes('input') };
    }),
  );
}

export function describeStrips(model: Model): string {
  return KINDS[model]
    .map(([form, count]) => form.replace(/#+/, ({ length }) => `${'1'.padStart(length, '0')} to ${count}`))
    .join(', ');
}

export function parametersOf(strips: readonly StripLayout[]): Map<string, Parameter> {
  return new Map(
    strips.flatMap(({ addresses }) => Object.entries(addresses).map(([key, address]) => [address, key as Parameter])),
  );
}

/** A space with a group for each kind of parameter. */
export function spaceFor(parameters: Map<string, Parameter>): AddressSpace {
  const space = new AddressSpace({ maxAddresses: 4096, maxBytes: 1 << 20, incomingPatterns: false });
  for (const [parameter, types] of Object.entries(TYPES)) {
    const addresses = [...parameters].flatMap(([address, kind]) => (kind === parameter ? address : []));
    space.define(addresses, types, { ...(types === 'f' && { min: 0, max: 1 }), ...UNTIL_READ[parameter] });
  }
  return space;
}

/** The value that a mixer holds after it is given this one. */
export function stepped(parameter: Parameter, value: unknown): Setting {
  if (parameter === 'name') {
    if (typeof value !== 'string') throw badArgument('a name', 'a string', value);
    return [...value.slice(0, LONGEST_NAME * 2)].slice(0, LONGEST_NAME).join('');
  }
  if (parameter === 'on' || parameter === 'color') {
    const names = ENUMS[parameter];
    const index = typeof value === 'string' ? names.indexOf(value) : (value as number);
    if (Number.isInteger(index) && index in names) return index;
    throw badArgument(parameter, `0 to ${names.length - 1}, or one of ${names.join(' ')}`, value);
  }
  const place = clamped(parameter, value as number, 0, 1);
  if (parameter === 'fader') return Math.fround(Math.round(place * 1023) / 1023);
  const steps = parameter === 'pan' ? 100 : 160;
  return Math.fround(Math.round(place * steps) / steps);
}

/** The same address on the strip that this one can be linked with, if it can. */
export function partnerOf(address: string): string | undefined {
  const [start, kind, digits] = /^\/(ch|auxin|fxrtn|bus|mtx)\/(\d+)(?=\/)/.exec(address) ?? [];
  const other = String(Number(digits) + (Number(digits) % 2 ? 1 : -1));
  return start && `/${kind}/${other.padStart(digits.length, '0')}${address.slice(start.length)}`;
}

/** The family of a product's name, such as `M32R` or `XR18`. */
export function modelOf(product: string): Model | undefined {
  if (/^[xm]-?32/i.test(product)) return 'x32';
  return /^(?:[xm][- ]?air|(?:xr|mr|x)\d\d)/i.test(product) ? 'xair' : undefined;
}
