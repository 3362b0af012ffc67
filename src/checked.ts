// Has the compiler compare a literal `types` with its `args`, and say in words what is wrong.
import type { Timetag } from './timetag.js';
import type { Args, Bytes, Midi, Outputs, Parse, TaggedValue, WithoutComma } from './values.js';

interface Inputs extends Omit<Outputs, 'h' | 'b' | 't'> {
  h: bigint | number;
  b: Bytes;
  t: Timetag | Date;
}

type Accepted = Omit<Inputs, 'm'> & { m: Midi | Uint8Array | readonly [number, number, number, number] };

type AcceptedOrTagged = { [Tag in keyof Accepted]: Accepted[Tag] | TaggedValue };

/** The tags that need a value. Those inside an array always do. */
type Valued<Tags extends string, Done extends string = ''> = Tags extends `${infer Tag}${infer Rest}`
  ? Tag extends '['
    ? `${Done}${Tags}`
    : Valued<Rest, Tag extends 'T' | 'F' | 'N' | 'I' ? Done : `${Done}${Tag}`>
  : Done;

type Wanted<Types extends string> = Readonly<
  Parse<WithoutComma<Types> | Valued<WithoutComma<Types>>, AcceptedOrTagged>
>;

type CheckedEach<List> = { readonly [Index in keyof List]: Agreeing<List[Index]> };

type Agreeing<Input> = Input extends { packets: infer List }
  ? { packets: CheckedEach<List> }
  : Input extends { types: infer Types extends string }
    ? string extends Types
      ? unknown
      : readonly [] extends Wanted<Types>
        ? { args?: Wanted<Types> }
        : { args: Wanted<Types> }
    : unknown;

type Kind<Value> = Value extends number
  ? 'a number'
  : Value extends string
    ? 'a string'
    : Value extends boolean
      ? 'a boolean'
      : Value extends readonly unknown[]
        ? 'an array'
        : Value extends bigint
          ? 'a bigint'
          : Value extends null | undefined
            ? `${Value}`
            : 'an object';

type UnknownTag<Tags extends string> = Tags extends `${infer Tag}${infer Rest}`
  ? Tag extends keyof Inputs | '[' | ']'
    ? UnknownTag<Rest>
    : `${Tag} is not a type tag`
  : 'the brackets in types do not match';

type WrongValue<Given, List, Before extends unknown[] = []> = [Given, List] extends [
  readonly [infer Value, ...infer Values],
  readonly [infer Type, ...infer Types],
]
  ? [Value] extends [Type | TaggedValue]
    ? WrongValue<Values, Types, [...Before, Value]>
    : `argument ${Before['length']} is ${Kind<Value>}, but its tag wants ${Kind<Type>}${Kind<Value> extends Kind<Type> ? ' of another shape' : ''}`
  : 'args do not agree with types';

type Disagreement<Tags extends string, Given extends readonly unknown[], List = Parse<Tags, Accepted>> = [
  List,
] extends [never]
  ? UnknownTag<Tags>
  : List extends { length: infer Count extends number }
    ? number extends Given['length']
      ? `types want ${Count} args, so args must be a tuple: add as const`
      : Given['length'] extends Count
        ? WrongValue<Given, List>
        : `types want ${Count} args, not ${Given['length']}`
    : never;

/** What is wrong, or `never`. */
type Fault<Input> =
  Input extends Agreeing<Input>
    ? never
    : Input extends { packets: readonly (infer Element)[] }
      ? Fault<Element>
      : Input extends { types: infer Types extends string }
        ? Disagreement<WithoutComma<Types>, Input extends { args: infer Given extends readonly unknown[] } ? Given : []>
        : never;

type Verdict<Input> = Input extends Agreeing<Input> ? 'right' : 'wrong';

/** For tags that cannot be sent this is `never`, and so is a lookup by it. */
type Sendable<Tags extends string> = [Parse<Tags, Outputs>] extends [never] ? never : 'sendable';

/** The compiler cannot parse `types` that are a type parameter, but it knows their `Args` when it sees them. */
type WithOwnArgs<Input> = Input extends { types: infer Types extends string }
  ? { sendable: { args: Readonly<Args<Types>> } }[Sendable<WithoutComma<Types>>]
  : never;

/** No packet is one, so the compiler prints it. */
type Mistake<Why> = { mistake: Why };

/**
 * What a packet must also be, so that every literal `types` in it agrees with its `args`. It is a
 * lookup because the compiler settles that for a type parameter, by its constraint.
 */
export type Checked<Input> = {
  right: unknown;
  wrong: Mistake<Fault<Input>> | Agreeing<Input> | WithOwnArgs<Input>;
}[Verdict<Input>];
