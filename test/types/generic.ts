import { type Args, encode, type Message } from 'oscine';
import type { Endpoint, EndpointContext } from 'oscine/node';

declare const endpoint: Endpoint;
declare const context: EndpointContext;

export function send<T extends string>(address: string, types: T, args: Args<T>, message: Message<T>): void {
  endpoint.send({ address, types, args });
  endpoint.send({ address: '/a', types, args }, { latest: true });
  endpoint.send(message);
  endpoint.request({ address, types, args });
  context.reply({ address, types, args }, { latest: true });
  encode({ address, types, args });
}

export function sendSome<T extends 'f' | 'is'>(types: T, args: Args<T>): void {
  endpoint.send({ address: '/a', types, args });
}

export function sendOthers<T extends string, U extends string>(types: T, args: Args<U>): void {
  // @ts-expect-error these are the args of other types
  endpoint.send({ address: '/a', types, args });
}

declare const wide: Args<'ix'>;
declare const flag: Args<'B'>;
// @ts-expect-error x is no tag
endpoint.send({ address: '/a', types: 'ix', args: wide });
// @ts-expect-error B is only for handlers
endpoint.send({ address: '/a', types: 'B', args: flag });
// @ts-expect-error a string is not a float
endpoint.send({ address: '/a', types: 'f', args: ['x'] });
