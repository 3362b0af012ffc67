import {
  type Args,
  decode,
  encode,
  encodeInto,
  type Midi,
  type Packet,
  type PacketInput,
  type Rgba,
  Router,
  type Timetag,
  type Value,
  Writer,
} from 'oscine';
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
