/** The ROS 2 message types that the bridge speaks, and their fields as JavaScript values. */
export interface RosMessages {
  'std_msgs/msg/Int32': { data: number };
  'std_msgs/msg/Int64': { data: bigint };
  'std_msgs/msg/Float32': { data: number };
  'std_msgs/msg/Float64': { data: number };
  'std_msgs/msg/String': { data: string };
  'std_msgs/msg/Bool': { data: boolean };
  'std_msgs/msg/Empty': Record<never, never>;
  'std_msgs/msg/ColorRGBA': { r: number; g: number; b: number; a: number };
  'std_msgs/msg/Header': { stamp: { sec: number; nanosec: number }; frame_id: string };
  'std_msgs/msg/ByteMultiArray': {
    layout: { dim: { label: string; size: number; stride: number }[]; data_offset: number };
    data: Uint8Array;
  };
  'open_sound_control_msgs/msg/OscBlob': { data: Uint8Array };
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
  /** The node may keep `message`. */
  publish(topic: string, message: RosMessage): void;
  /** Arrays of bytes may be given as plain arrays, and an Int64 as a number. */
  subscribe(topic: string, type: RosType, onMessage: (message: RosMessage) => void): void;
  /** Is called before a topic that should be transient-local is advertised or subscribed to. */
  latch?(topic: string): void;
  /** Ends all publishers and subscriptions. */
  close(): void | Promise<void>;
}
