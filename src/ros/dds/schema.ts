// The message definitions, from which come both the type hashes and the layout of samples.
import { createHash } from 'node:crypto';

/** The numbers that ROS type descriptions give to field types. */
const TYPE_IDS = { uint8: 3, int32: 6, uint32: 7, int64: 8, float32: 10, float64: 11, bool: 15, byte: 16, string: 17 };
const NESTED_ID = 1;
const SEQUENCE_OFFSET = 144;

export type Primitive = keyof typeof TYPE_IDS;

export interface Field {
  readonly name: string;
  /** A primitive, or a message type's full name. */
  readonly type: string;
  readonly isSequence: boolean;
}

const DEFINITIONS: Record<string, string> = {
  'builtin_interfaces/msg/Time': 'int32 sec; uint32 nanosec',
  'std_msgs/msg/Int32': 'int32 data',
  'std_msgs/msg/Int64': 'int64 data',
  'std_msgs/msg/Float32': 'float32 data',
  'std_msgs/msg/Float64': 'float64 data',
  'std_msgs/msg/String': 'string data',
  'std_msgs/msg/Bool': 'bool data',
  'std_msgs/msg/Empty': 'uint8 structure_needs_at_least_one_member',
  'std_msgs/msg/ColorRGBA': 'float32 r; float32 g; float32 b; float32 a',
  'std_msgs/msg/Header': 'builtin_interfaces/msg/Time stamp; string frame_id',
  'std_msgs/msg/MultiArrayDimension': 'string label; uint32 size; uint32 stride',
  'std_msgs/msg/MultiArrayLayout': 'std_msgs/msg/MultiArrayDimension[] dim; uint32 data_offset',
  'std_msgs/msg/ByteMultiArray': 'std_msgs/msg/MultiArrayLayout layout; byte[] data',
  'open_sound_control_msgs/msg/OscBlob': 'uint8[] data',
  'open_sound_control_msgs/msg/OscMessage': 'string address; string[] types; uint8[] payload',
};

/** Defines the type of a node's announcement. A gid's array is written as one field a byte, which is the same on the wire. */
export function participantInfoType(gidSize: number): string {
  const [gid, node, info] = ['Gid', 'Node', 'Participant'].map((name) => `${name}${gidSize}`);
  DEFINITIONS[gid] = Array.from({ length: gidSize }, (_, index) => `uint8 ${index}`).join('; ');
  DEFINITIONS[node] = `string node_namespace; string node_name; ${gid}[] readers; ${gid}[] writers`;
  DEFINITIONS[info] = `${gid} gid; ${node}[] nodes`;
  return info;
}

export function isPrimitive(type: string): type is Primitive {
  return type in TYPE_IDS;
}

export function fieldsOf(type: string): Field[] {
  return DEFINITIONS[type].split('; ').map((line) => {
    const [written, name] = line.split(' ');
    return { name, type: written.replace('[]', ''), isSequence: written.endsWith('[]') };
  });
}

function describe(type: string): object {
  const fields = fieldsOf(type).map(({ name, type: fieldType, isSequence }) => ({
    name,
    type: {
      type_id: (isPrimitive(fieldType) ? TYPE_IDS[fieldType] : NESTED_ID) + (isSequence ? SEQUENCE_OFFSET : 0),
      capacity: 0,
      string_capacity: 0,
      nested_type_name: isPrimitive(fieldType) ? '' : fieldType,
    },
  }));
  return { type_name: type, fields };
}

function nestedIn(type: string): string[] {
  return fieldsOf(type).flatMap((field) => (isPrimitive(field.type) ? [] : [field.type, ...nestedIn(field.type)]));
}

/** The RIHS01 hash: SHA-256 of the type's description as JSON, with a space after each comma and colon. */
export function typeHash(type: string): string {
  const description = {
    type_description: describe(type),
    referenced_type_descriptions: nestedIn(type).sort().map(describe),
  };
  return `RIHS01_${createHash('sha256').update(JSON.stringify(description).replace(/[,:]/g, '$& ')).digest('hex')}`;
}

/** `std_msgs/msg/Int32` is `std_msgs::msg::dds_::Int32_`. */
export function ddsTypeName(type: string): string {
  return `${type.replace(/\/(\w+)$/, '/dds_/$1').replaceAll('/', '::')}_`;
}
