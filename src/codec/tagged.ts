import { checkType } from '../options.js';
import type { Message, TaggedValue, Value } from '../values.js';
import { flatten, type Nested, nestValues } from './nest.js';

/**
 * A message's arguments as `{ type, value }` objects, which `encode` takes back. An OSC array is an array of them.
 * @throws `BAD_ARGUMENT` if the message has no `types`, which every decoded message has.
 * @example
 * import { decode, encode, tagged } from 'oscine';
 * const message = decode(encode({ address: '/note', types: 'i', args: [60] }));
 * console.log(tagged(message)); // → [ { type: 'i', value: 60 } ]
 */
export function tagged(message: Pick<Message, 'types' | 'args'>): Nested<Required<TaggedValue<Value>>>[] {
  checkType("a message's types", message?.types, 'string');
  const values = flatten<Value>(message.args).values();
  return nestValues(message.types, (type) => ({ type, value: values.next().value as Value }));
}
