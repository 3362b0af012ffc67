export { type RosBridge, type RosBridgeOptions, startRosBridge } from './bridge.js';
export { type BridgeConfig, type OscToRos, parseBridgeConfig, type RosToOsc } from './config.js';
export { createDdsNode, type DdsOptions } from './dds/node.js';
export type { RosMessage, RosMessages, RosNode, RosType } from './messages.js';
