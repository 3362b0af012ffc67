// Samples as C structs on a 64-bit little-endian machine, and the serializer program that tells
// Cyclone DDS about them. `idlc` prints the same programs, but for nested structs, which are
// flattened here: that changes nothing on the wire.
import { fieldsOf, isPrimitive, type Primitive } from './schema.js';

const RETURN = 0;
const MEMBER = 1 << 24;
const SEQUENCE = 0x07;
const STRUCT = 0x0a;
const FLOAT = 2;
const SIGNED = 4;

/** Memory that C can read and that we can read back. */
export interface Native {
  /** A copy of `bytes` that lasts until the sample has been written. */
  keep(bytes: Uint8Array): bigint;
  bytesAt(address: bigint, size: number): Uint8Array;
  stringAt(address: bigint): string;
}

export interface Layout {
  readonly size: number;
  readonly align: number;
  /** The serializer's instructions for a value at `offset`. */
  program(offset: number): number[];
  write(sample: Buffer, at: number, value: unknown, native: Native): void;
  read(sample: Buffer, at: number, native: Native): unknown;
}

type Scalar = Layout & { readonly code: number };

function scalar(size: number, code: number, flags: number, write: Layout['write'], read: Layout['read']): Scalar {
  return { size, align: size, code, program: (offset) => [MEMBER | (code << 16) | flags, offset], write, read };
}

function number(size: number, flags: number, name: 'UInt8' | 'Int32LE' | 'UInt32LE' | 'FloatLE' | 'DoubleLE'): Scalar {
  return scalar(
    size,
    Math.log2(size) + 1,
    flags,
    (sample, at, value) => sample[`write${name}`]((value ?? 0) as number, at),
    (sample, at) => sample[`read${name}`](at),
  );
}

const SCALARS: Record<Primitive, Scalar> = {
  uint8: number(1, 0, 'UInt8'),
  byte: number(1, 0, 'UInt8'),
  int32: number(4, SIGNED, 'Int32LE'),
  uint32: number(4, 0, 'UInt32LE'),
  float32: number(4, FLOAT, 'FloatLE'),
  float64: number(8, FLOAT, 'DoubleLE'),
  int64: scalar(
    8,
    0x04,
    SIGNED,
    (sample, at, value) => sample.writeBigInt64LE(BigInt(value as bigint), at),
    (sample, at) => sample.readBigInt64LE(at),
  ),
  bool: scalar(
    1,
    0x0e,
    0,
    (sample, at, value) => sample.writeUInt8(value ? 1 : 0, at),
    (sample, at) => sample[at] !== 0,
  ),
  string: scalar(
    8,
    0x05,
    0,
    (sample, at, value, native) => sample.writeBigUInt64LE(native.keep(Buffer.from(`${value ?? ''}\0`)), at),
    (sample, at, native) => native.stringAt(sample.readBigUInt64LE(at)),
  ),
};

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** `{ uint32 capacity; uint32 length; T *items; bool release; }` */
function sequenceOf(item: Layout | Scalar): Layout {
  const isBytes = item.size === 1;
  return {
    size: 24,
    align: 8,
    program(offset) {
      if ('code' in item) return [MEMBER | (SEQUENCE << 16) | (item.code << 8), offset];
      const inner = [...item.program(0), RETURN];
      // The fourth word holds the distances to the next member and to the item's program.
      return [MEMBER | (SEQUENCE << 16) | (STRUCT << 8), offset, item.size, ((4 + inner.length) << 16) | 4, ...inner];
    },
    write(sample, at, value, native) {
      const items = value as ArrayLike<number>;
      const packed = isBytes ? Buffer.from(items) : Buffer.allocUnsafe(items.length * item.size);
      for (let index = 0; !isBytes && index < items.length; index++)
        item.write(packed, index * item.size, items[index], native);
      sample.fill(0, at, at + 24);
      sample.writeUInt32LE(items.length, at);
      sample.writeUInt32LE(items.length, at + 4);
      sample.writeBigUInt64LE(native.keep(packed), at + 8);
    },
    read(sample, at, native) {
      const length = sample.readUInt32LE(at + 4);
      const packed = native.bytesAt(sample.readBigUInt64LE(at + 8), length * item.size);
      return isBytes
        ? packed
        : Array.from({ length }, (_, index) => item.read(asBuffer(packed), index * item.size, native));
    },
  };
}

export function layoutOf(type: string): Layout {
  if (isPrimitive(type)) return SCALARS[type];
  let end = 0;
  const members = fieldsOf(type).map(({ name, type: memberType, isSequence }) => {
    const layout = isSequence ? sequenceOf(layoutOf(memberType)) : layoutOf(memberType);
    const offset = Math.ceil(end / layout.align) * layout.align;
    end = offset + layout.size;
    return { name, layout, offset };
  });
  const align = Math.max(...members.map(({ layout }) => layout.align));
  return {
    size: Math.ceil(end / align) * align,
    align,
    program: (base) => members.flatMap(({ layout, offset }) => layout.program(base + offset)),
    write(sample, at, value, native) {
      for (const { name, layout, offset } of members)
        layout.write(sample, at + offset, (value as Record<string, unknown>)[name], native);
    },
    read: (sample, at, native) =>
      Object.fromEntries(members.map(({ name, layout, offset }) => [name, layout.read(sample, at + offset, native)])),
  };
}

/** A `dds_topic_descriptor_t` of Cyclone DDS 0.10 and 11, which copy it. Version 11 aborts if the count of words is not exact. */
export function descriptorOf(layout: Layout, typeName: string, native: Native): Buffer {
  const program = Uint32Array.from([...layout.program(0), RETURN]);
  const descriptor = Buffer.alloc(96);
  descriptor.writeUInt32LE(layout.size, 0);
  descriptor.writeUInt32LE(layout.align, 4);
  SCALARS.string.write(descriptor, 16, typeName, native);
  descriptor.writeUInt32LE(program.length, 32);
  descriptor.writeBigUInt64LE(native.keep(new Uint8Array(program.buffer)), 40);
  SCALARS.string.write(descriptor, 48, '', native);
  return descriptor;
}

export function readSample(layout: Layout, address: bigint, native: Native): unknown {
  return layout.read(asBuffer(native.bytesAt(address, layout.size)), 0, native);
}
