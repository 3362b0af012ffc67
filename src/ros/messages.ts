/** The ROS 2 message types that the bridge speaks, and their fields as JavaScript values. */
export interface RosMessages {
  /** A 32-bit integer, which is OSC's `i`. */
  'std_msgs/msg/Int32': { data: number };
  /** A 64-bit integer, which is OSC's `h`. */
  'std_msgs/msg/Int64': { data: bigint };
  /** A 32-bit float, which is OSC's `f`. */
  'std_msgs/msg/Float32': { data: number };
  /** A 64-bit float, which is OSC's `d`. */
  'std_msgs/msg/Float64': { data: number };
  /** A text, which is OSC's `s`, `S` or `c`. */
  'std_msgs/msg/String': { data: string };
  /** A boolean, which is OSC's `T` or `F`. */
  'std_msgs/msg/Bool': { data: boolean };
  /** An event with no value, which is OSC's `N` or `I`. */
  'std_msgs/msg/Empty': Record<never, never>;
  /** A colour, which is OSC's `r`. */
  'std_msgs/msg/ColorRGBA': { r: number; g: number; b: number; a: number };
  /** A time stamp, which is OSC's `t`. */
  'std_msgs/msg/Header': { stamp: { sec: number; nanosec: number }; frame_id: string };
  /** An array of bytes, which holds OSC's `m`. */
  'std_msgs/msg/ByteMultiArray': {
    layout: { dim: { label: string; size: number; stride: number }[]; data_offset: number };
    data: Uint8Array;
  };
  /** The bytes of one OSC blob. */
  'open_sound_control_msgs/msg/OscBlob': { data: Uint8Array };
  /** A whole OSC message. */
  'open_sound_control_msgs/msg/OscMessage': { address: string; types: string[]; payload: Uint8Array };
}

/** A ROS 2 type's full name. */
export type RosType = keyof RosMessages;

/** A message of any of the types. */
export type RosMessage = RosMessages[RosType];

/** All that the bridge asks of ROS. Implement it over your own node, or use `createDdsNode`. Any method may throw. */
export interface RosNode {
  /** Is called once for a topic, before it is published to. */
  advertise(topic: string, type: RosType): void;
  /** Publishes a message on a topic that was advertised. The node may keep `message`. */
  publish(topic: string, message: RosMessage): void;
  /** Subscribes to a topic. In its messages, arrays of bytes may be given as plain arrays, and an Int64 as a number. */
  subscribe(topic: string, type: RosType, onMessage: (message: RosMessage) => void): void;
  /** Is called before a topic that should be transient-local is advertised or subscribed to. */
  latch?(topic: string): void;
  /** Ends all publishers and subscriptions. */
  close(): void | Promise<void>;
}
