// A program's own addresses, written once for both sending and handling.
import { validateAddress, validateTypes } from '../codec/validate.js';
import type { Context } from '../dispatch/context.js';
import { OscError } from '../error.js';
import { checkHandler } from '../handler-list.js';
import { badArgument, checkType } from '../options.js';
import { show } from '../text.js';
import type { Args, Message, MessageInput, ValueInput } from '../values.js';
import { outerTags } from '../wasm/encode/infer.js';
import type { Handlers } from './handlers.js';

/** The names of an address's parameters: for `'/cue/:id/go'`, that is `'id'`. */
type ParameterNames<Address> = Address extends `${string}/:${infer Rest}`
  ? Rest extends `${infer Name}/${infer After}`
    ? Name | ParameterNames<`/${After}`>
    : Rest
  : never;

type ParametersAndValues<Address, Values extends unknown[]> = [ParameterNames<Address>] extends [never]
  ? Values | [params: Record<string, never>, ...values: Values]
  : [params: Record<ParameterNames<Address>, string | number>, ...values: Values];

/** A list of addresses with their types, which {@link protocol} makes. */
export interface Protocol<List extends Record<string, string>> {
  /**
   * Handles one of the list's addresses on an endpoint, a Router or a worklet's port. The message also has `params`, as
   * strings. An incoming address with a wildcard reaches no such handler. Returns the function that removes it.
   */
  on<Address extends keyof List & string, HandlerContext extends Context>(
    target: Handlers<HandlerContext>,
    address: Address,
    handler: (
      message: Message<List[Address]> & { params: Record<ParameterNames<Address>, string> },
      context: HandlerContext,
    ) => unknown,
  ): () => void;
  /**
   * A message to one of the list's addresses, from its parameters and then its values. Where there are no parameters, you
   * may leave them out.
   * @throws `BAD_ADDRESS` for a parameter that is missing or empty, or holds a slash or a wildcard.
   */
  message<Address extends keyof List & string>(
    address: Address,
    ...rest: ParametersAndValues<Address, Args<List[Address]>>
  ): MessageInput;
}

interface Entry {
  readonly parts: readonly string[];
  /** Each parameter's name, and the index of its part. */
  readonly parameters: readonly (readonly [string, number])[];
  readonly types: string;
  /** The types to send with: a boolean's value picks its tag. */
  readonly sentTypes: string;
  readonly valueCount: number;
}

/** An empty part makes `//`, which is a wildcard too. */
const WILDCARD = /[*?[\]{}]|\/\/|\/$/;

function entryOf(address: string, types: string): Entry {
  checkType(`the types of ${show(address)}`, types, 'string');
  const sentTypes = types.replace(/^,/, '').replaceAll('B', 'T');
  const fault = validateAddress(address) ?? validateTypes(sentTypes);
  if (fault) throw fault;
  const parts = address.split('/');
  const parameters = parts.flatMap((part, index) => (part[0] === ':' ? [[part.slice(1), index] as const] : []));
  const names = new Set(parameters.map(([name]) => name));
  if (names.has('') || names.size < parameters.length)
    throw new OscError('BAD_ADDRESS', `each parameter of ${show(address)} needs a name of its own`);
  return { parts, parameters, types, sentTypes, valueCount: outerTags(sentTypes).length };
}

function partOf(address: string, name: string, value: unknown): string {
  const part = typeof value === 'string' || Number.isFinite(value) ? String(value) : '';
  if (part !== '' && !part.includes('/') && !WILDCARD.test(part)) return part;
  const rule = 'a number, or text with no slash and no wildcard';
  throw new OscError('BAD_ADDRESS', `the parameter ${name} of ${show(address)} must be ${rule}, not ${show(value)}`);
}

/**
 * Checks a list of addresses and their types, and gives the means to send and handle them. A part that starts with `:`
 * is a parameter. `B` is a boolean.
 * @throws `BAD_ADDRESS` or `BAD_TYPES` for a fault in the list.
 * @example
 * import { encode, protocol, Router } from 'oscine';
 * const show = protocol({ '/cue/:id/go': '', '/ch/:n/level': 'f' });
 * const router = new Router();
 * show.on(router, '/ch/:n/level', ({ params, args }) => console.log(params.n, args[0]));
 * router.dispatch(encode(show.message('/ch/:n/level', { n: 3 }, 0.5))); // → 3 0.5
 */
export function protocol<const List extends Record<string, string>>(list: List): Protocol<List> {
  if (typeof list !== 'object' || list === null) throw badArgument('the list', 'an object', list);
  const entries = new Map(Object.entries(list).map(([address, types]) => [address, entryOf(address, types)]));

  function find(address: string): Entry {
    const entry = entries.get(address);
    if (entry) return entry;
    throw new OscError('BAD_ADDRESS', `${show(address)} is not in the protocol's list`);
  }

  return {
    on(target, address, handler) {
      const { parts, parameters, types } = find(address);
      checkHandler(handler);
      const pattern = parts.map((part) => (part[0] === ':' ? '*' : part)).join('/');
      return target.on(pattern, types, (message, context) => {
        if (message.address !== address && WILDCARD.test(message.address)) return undefined;
        const given = message.address.split('/');
        const params = Object.fromEntries(parameters.map(([name, index]) => [name, given[index]]));
        return handler({ ...message, params } as Parameters<typeof handler>[0], context);
      });
    },

    message(address, ...rest) {
      const { parts, parameters, sentTypes, valueCount } = find(address);
      const args = [...rest] as ValueInput[];
      const hasParams = parameters.length > 0 || (args.length > valueCount && typeof args[0] === 'object');
      const params = Object(hasParams ? args.shift() : undefined);
      const filled = [...parts];
      for (const [name, index] of parameters) filled[index] = partOf(address, name, params[name]);
      return { address: filled.join('/'), types: sentTypes, args };
    },
  };
}
