import {
  type Args,
  decode,
  encode,
  encodeInto,
  type MessageInput,
  type Midi,
  type Packet,
  type PacketInput,
  type Rgba,
  Router,
  type Timetag,
  tagged,
  type Value,
  Writer,
} from 'oscine';
import type { Endpoint } from 'oscine/node';
import { expectTypeOf } from 'vitest';

expectTypeOf<Args<'ifs'>>().toEqualTypeOf<[number, number, string]>();
expectTypeOf<Args<'hbTNtrm'>>().toEqualTypeOf<[bigint, Uint8Array, boolean, null, Timetag, Rgba, Midi]>();
expectTypeOf<Args<'i[f[s]][]'>>().toEqualTypeOf<[number, [number, [string]], []]>();
expectTypeOf<Args<string>>().toEqualTypeOf<Value[]>();
expectTypeOf(decode(new ArrayBuffer(0))).toEqualTypeOf<Packet>();

declare const anyPacket: PacketInput;
declare const anyTypes: string;
declare const level: number;
encode(anyPacket);
encode(decode(new Uint8Array()));
encode({ address: '/a', types: anyTypes, args: [1, 'x'] });
encode({ address: '/a', args: [1, 'x', [true], new Date()] });
encode({ address: '/a', types: '' });
encode({ address: '/a', types: 'htb[fs]', args: [1, new Date(), new Float32Array(), [level, 'x']] });
encode({ timetag: new Date(), packets: [{ address: '/a', types: 'i', args: [1] }, anyPacket] });

// @ts-expect-error a string is not an int
encode({ address: '/a', types: 'si', args: ['sine', '1'] });
// @ts-expect-error an argument is missing
encodeInto({ address: '/a', types: 'ff', args: [1] }, new Uint8Array());
// @ts-expect-error there is one too many
new Writer().message({ address: '/a', types: 'f', args: [1, 2] });
// @ts-expect-error there are none at all
encode({ address: '/a', types: 'f' });
// @ts-expect-error x is no tag
encode({ address: '/a', types: 'x', args: [1] });
// @ts-expect-error the array is not closed
encode({ address: '/a', types: '[i', args: [[1]] });
// @ts-expect-error the check reaches into bundles
encode({ packets: [{ packets: [{ address: '/a', types: 'i', args: ['1'] }] }] });

const router = new Router<{ host: string }>();
router.on('/a', 'fB', ({ args }, { origin }) => {
  expectTypeOf(args).toEqualTypeOf<[number, boolean]>();
  expectTypeOf(origin).toEqualTypeOf<{ host: string } | undefined>();
});
router.on('/a', 'f*', ({ args }) => expectTypeOf(args).toEqualTypeOf<Value[]>());
router.on('/a', ({ args }) => expectTypeOf(args).toEqualTypeOf<Value[]>());

encode({ address: '/a', types: ',if', args: [1, 2] });
encode({ address: '/a', types: 'T' });
encode({ address: '/a', types: 'TiN', args: [1] });
encode({ address: '/a', types: 'mm', args: [[0, 144, 60, 100], new Uint8Array(4)] });
expectTypeOf<Args<',is'>>().toEqualTypeOf<[number, string]>();

declare const client: Endpoint;
export const forward = <Given extends MessageInput>(message: Given) => [client.send(message), client.request(message)];
export const pack = <Given extends PacketInput>(packet: Given) => encode(packet);
export const setLevel = <Level extends number>(to: Level) => encode({ address: '/a', types: 'f', args: [to] });

encode({ address: '/a', types: 'if', args: [{ type: 'i', value: 1 }, 0.5] });
encode({ address: '/a', args: [{ type: 'T' }, [{ type: 'integer', value: 1 }]] }, { lenient: true });
encode({ address: '/a', args: tagged({ types: 'i', args: [1] }) });
// @ts-expect-error A tagged value does not excuse its neighbour.
encode({ address: '/a', types: 'if', args: [{ type: 'i', value: 1 }, 'x'] });
