import { isIP } from 'node:net';
import type { Endpoint } from '../endpoint/endpoint.js';
import { OscError } from '../error.js';
import { listen } from '../node/endpoints.js';
import { isOwnAddress, resolveHost } from '../node/hosts.js';
import { canBatch } from '../node/udp/libc.js';
import { checkInteger } from '../options.js';
import { checkOptionNames } from '../warnings.js';
import { type BridgeConfig, type OscToRos, readBridgeConfig } from './config.js';
import { createDdsNode } from './dds/node.js';
import { RAW_NAME, RAW_TYPE } from './mapping.js';
import type { RosNode, RosType } from './messages.js';
import { LONGEST_TOPIC, type Names, readRosArgs } from './names.js';
import { Relay } from './relay.js';

/** What `startRosBridge` takes. */
export interface RosBridgeOptions {
  /** The UDP port for OSC. Default 9001. */
  port?: number | string;
  /** The address to listen on. By default, all. */
  host?: string;
  /** A YAML file's path, or what `parseBridgeConfig` gives. */
  config?: string | BridgeConfig;
  /** Relay only the addresses in `topics_osc2ros`, instead of making topics as messages come. */
  static?: boolean;
  /** The most dynamic topics. Default 1,024. */
  maxTopics?: number;
  /** The words after `--ros-args`: the node's name and namespace, and remappings. */
  rosArgs?: readonly string[];
  /** The ROS distribution, such as `jazzy`; by default `ROS_DISTRO`. Without it, the node's name is not announced. */
  distro?: string;
  /** Your own ROS node, in place of Cyclone DDS. The bridge closes it. */
  node?: RosNode;
  /** Gets warnings, and each packet or value that was skipped. By default each kind is logged once. */
  onError?: (error: unknown) => void;
}

/** A running bridge. */
export interface RosBridge {
  /** The OSC side, for its `url`, `port` and `stats`. */
  readonly endpoint: Endpoint;
  /** Closes the endpoint and the node. */
  close(): Promise<void>;
}

async function isThisHost(host: string): Promise<boolean> {
  // A name that cannot be found now is reported when something is sent to it.
  const address = await resolveHost(host).catch(() => '');
  return isOwnAddress(address) || ['::', '0.0.0.0', '255.255.255.255'].includes(address);
}

/** Names that differ in the file can be one topic once they are resolved, so their types are compared again. */
function withFullNames(config: BridgeConfig, names: Names): BridgeConfig {
  const types = new Map<string, RosType>([[names.resolve(RAW_NAME), RAW_TYPE]]);
  const resolve = <Route extends OscToRos>(route: Route): Route => {
    const topic = names.resolve(route.isRelative ? route.topic.replace(/^\//, '') : route.topic);
    const known = types.get(topic) ?? route.type;
    const why = topic.length > LONGEST_TOPIC ? 'is too long' : known !== route.type && `is already a ${known}`;
    if (why) throw new OscError('BAD_FILE', `${route.source ?? route.topic}: topic: ${topic} ${why}`);
    types.set(topic, route.type);
    return { ...route, topic };
  };
  return { ...config, rosToOsc: config.rosToOsc.map(resolve), oscToRos: config.oscToRos.map(resolve) };
}

async function checkRoutes(
  config: BridgeConfig,
  { port = 9001, host: bound, static: isStatic }: RosBridgeOptions,
): Promise<void> {
  if (isStatic && config.oscToRos.length === 0) {
    throw new OscError('BAD_FILE', 'static mode needs a configuration with entries under topics_osc2ros');
  }
  for (const route of config.rosToOsc) {
    if (route.port !== Number(port) || !(await isThisHost(route.host))) continue;
    if (bound && !/^(?:0\.0\.0\.0|::)$/.test(bound) && (await resolveHost(bound)) !== (await resolveHost(route.host)))
      continue;
    const why = `${route.host}:${port} is the bridge itself, so ${route.topic} would echo in a loop`;
    throw new OscError('BAD_FILE', `${route.source ?? route.topic}: port: ${why}`);
  }
}

/** Starts a bridge between OSC over UDP and ROS 2. If anything is wrong, nothing is left running. */
export async function startRosBridge(options: RosBridgeOptions = {}): Promise<RosBridge> {
  const names = ['port', 'host', 'config', 'static', 'maxTopics', 'node', 'onError', 'rosArgs', 'distro'];
  checkOptionNames(options, names, 'startRosBridge');
  const { port = 9001, config: given = { rosToOsc: [], oscToRos: [] }, onError, rosArgs, distro } = options;
  const maxTopics = checkInteger('maxTopics', options.maxTopics ?? 1024, 0);
  let { node } = options;
  let endpoint: Endpoint | undefined;
  const close = async (): Promise<void> => {
    // The node first, so that nothing is sent to a closed endpoint.
    const closing = node?.close();
    node = undefined;
    await Promise.all([closing, endpoint?.close()]);
  };
  try {
    const names = readRosArgs(rosArgs);
    const config = withFullNames(typeof given === 'string' ? readBridgeConfig(given) : given, names);
    await checkRoutes(config, options);
    const host = options.host ?? (config.rosToOsc.some((route) => isIP(route.host) === 6) ? '::' : '');
    const opened = await listen(host, port, { onError, batch: canBatch() });
    endpoint = opened;
    const report = (error: unknown): void => opened.report(error);
    node ??= createDdsNode({ onError: report, rosArgs, distro });
    new Relay(opened, node, config, { isStatic: options.static === true, maxTopics, names });
    for (const flag of names.ignored)
      report(new OscError('BAD_ARGUMENT', `the bridge has no parameters, so ${flag} is ignored`));
    for (const warning of config.warnings ?? []) report(new OscError('BAD_FILE', warning));
    return { endpoint: opened, close };
  } catch (error) {
    await close();
    throw error;
  }
}
