import { badArgument, checkType } from '../options.js';
import { checkOptionNames } from '../warnings.js';

/** How a {@link Ramp} moves. */
export interface RampOptions {
  /** How many steps it takes in a second, up to 1,000. Default 50. */
  rate?: number;
  /** Turns the part of the time that has passed, from 0 to 1, into the part of the way. By default they are equal. */
  curve?: (part: number) => number;
}

/** What a ramp holds: a number, or a list of them. */
type Level<Given> = Given extends number ? number : number[];

interface Fade {
  readonly from: number[];
  readonly target: number[];
  readonly start: number;
  readonly milliseconds: number;
  readonly curve: (part: number) => number;
  readonly resolve: (hasArrived: boolean) => void;
  readonly reject: (error: unknown) => void;
}

const straight = (part: number): number => part;

/**
 * A value that fades. It follows the clock, so a busy program takes fewer steps and still arrives on time.
 * @example
 * import { Ramp } from 'oscine/node';
 * const level = new Ramp(0, (value) => value === 1 && console.log('full')); // → full
 * console.log(await level.to(1, 100)); // → true
 */
export class Ramp<Given extends number | readonly number[] = number> {
  readonly #apply: (value: Level<Given>) => unknown;
  readonly #isList: boolean;
  readonly #stepMs: number;
  readonly #curve: (part: number) => number;
  #numbers: number[];
  #fade: Fade | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;

  /** Makes a ramp that stands at `initial`. It calls `apply` with the value at each step of a fade. */
  constructor(initial: Given, apply: (value: Level<Given>) => unknown, options: RampOptions = {}) {
    checkOptionNames(options, ['rate', 'curve'], 'Ramp');
    const { rate = 50, curve = straight } = options;
    checkType('apply', apply, 'function');
    checkType('curve', curve, 'function');
    if (typeof rate !== 'number' || !(rate > 0 && rate <= 1000)) throw badArgument('rate', 'over 0, up to 1000', rate);
    this.#apply = apply;
    this.#isList = Array.isArray(initial);
    this.#stepMs = 1000 / rate;
    this.#curve = curve;
    this.#numbers = this.#checked(initial, Array.isArray(initial) ? initial.length : 1);
  }

  /** Where the ramp stands. Setting it stops a fade, and does not call `apply`: use that when something else has moved the value. */
  get value(): Level<Given> {
    return (this.#isList ? [...this.#numbers] : this.#numbers[0]) as Level<Given>;
  }

  /** Stops a fade, and puts the ramp here without calling `apply`. */
  set value(value: Level<Given>) {
    this.#numbers = this.#checked(value, this.#numbers.length);
    this.stop();
  }

  /**
   * Fades from where the ramp stands to `target`. Resolves with true once exactly that was applied, or with false if a
   * later `to` or `stop` took over.
   * @throws Rejects with what `apply` or the curve throws, which ends the fade.
   */
  to(target: Readonly<Level<Given>>, milliseconds: number, options: Pick<RampOptions, 'curve'> = {}): Promise<boolean> {
    checkOptionNames(options, ['curve'], 'to');
    const { curve = this.#curve } = options;
    const numbers = this.#checked(target, this.#numbers.length);
    checkType('curve', curve, 'function');
    if (!Number.isFinite(milliseconds) || milliseconds < 0) throw badArgument('the time', '0 or more', milliseconds);
    this.stop();
    return new Promise((resolve, reject) => {
      const start = performance.now();
      const fade = { from: this.#numbers, target: numbers, start, milliseconds, curve, resolve, reject };
      this.#fade = fade;
      if (milliseconds === 0) this.#step(fade);
      else this.#wait(fade);
    });
  }

  /** Ends a fade where it has come to. */
  stop(): void {
    clearTimeout(this.#timer);
    this.#fade?.resolve(false);
    this.#fade = undefined;
  }

  #checked(value: unknown, length: number): number[] {
    const numbers = this.#isList && Array.isArray(value) ? [...value] : [value];
    const fits = Array.isArray(value) === this.#isList && numbers.length === length && numbers.every(Number.isFinite);
    if (fits) return numbers;
    throw badArgument('the value', this.#isList ? `a list of ${length} finite numbers` : 'a finite number', value);
  }

  /** Steps fall on a grid from the start, so that a timer's lateness does not add up. */
  #wait(fade: Fade): void {
    const passed = performance.now() - fade.start;
    const next = Math.min((Math.round(passed / this.#stepMs) + 1) * this.#stepMs, fade.milliseconds);
    this.#timer = setTimeout(() => this.#step(fade), Math.ceil(next - passed));
  }

  #step(fade: Fade): void {
    const passed = performance.now() - fade.start;
    const isLast = passed >= fade.milliseconds;
    // The fade is over before its last value is applied, so that `apply` can start the next one.
    if (isLast) this.#fade = undefined;
    try {
      const part = isLast ? 1 : fade.curve(passed / fade.milliseconds);
      if (!Number.isFinite(part)) throw badArgument("the curve's result", 'a finite number', part);
      this.#numbers = isLast ? fade.target : fade.from.map((from, index) => from + (fade.target[index] - from) * part);
      this.#apply(this.value);
    } catch (error) {
      if (this.#fade === fade) this.#fade = undefined;
      fade.reject(error);
      return;
    }
    if (isLast) fade.resolve(true);
    else if (this.#fade === fade) this.#wait(fade);
  }
}
