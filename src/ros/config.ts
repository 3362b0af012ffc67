import { readFileSync } from 'node:fs';
import { isAlias, isMap, isScalar, isSeq, LineCounter, type Node, parseDocument, type YAMLMap } from 'yaml';
import { messageOf, OscError } from '../error.js';
import { decodeTextFile } from '../files/text-file.js';
import { excerpt, show } from '../text.js';
import { oscTypesOf, RAW_NAME, RAW_TYPE, ROS_TYPES } from './mapping.js';
import type { RosType } from './messages.js';
import { isTopicName } from './names.js';

/** An entry of `topics_osc2ros`. */
export interface OscToRos {
  /** The ROS topic's name. It may start with `~`, and may hold `{node}`. */
  topic: string;
  /** The topic was written with no slash first, so it lies in the node's namespace. */
  isRelative?: boolean;
  /** The ROS type of the topic's messages. */
  type: RosType;
  /** The OSC address that goes with the topic. */
  address: string;
  /** The topic is transient-local: a subscriber that comes later still gets the last message. */
  latched?: boolean;
  /** The file and line, for error messages. */
  source?: string;
}

/** An entry of `topics_ros2osc`. */
export interface RosToOsc extends OscToRos {
  /** The host that the topic's messages are sent to, as OSC. */
  host: string;
  /** The UDP port that the topic's messages are sent to, as OSC. */
  port: number;
  /** The type tag to send: `s`, `S` or `c` for a String, and `N` or `I` for an Empty. */
  oscType?: string;
}

/** A bridge's configuration. */
export interface BridgeConfig {
  /** The topics to send on as OSC, from `topics_ros2osc`. */
  rosToOsc: RosToOsc[];
  /** The OSC addresses to publish, from `topics_osc2ros`. Only static mode uses them. */
  oscToRos: OscToRos[];
  /** A sentence for each key that was not understood, and so was ignored. */
  warnings?: string[];
}

const LARGEST_FILE = 4 << 20;
const SECTIONS = ['topics_ros2osc', 'listeners', 'topics_osc2ros'];
const KEYS = ['topic', 'type', 'osc_address', 'host', 'port', 'osc_type', 'latched'];

/**
 * Reads the YAML of `open_sound_control_bridge`. `file` is only for messages.
 * @throws `BAD_FILE`, with the line, for a configuration that cannot be used.
 */
export function parseBridgeConfig(source: string | Uint8Array, file = 'configuration'): BridgeConfig {
  if (source.length > LARGEST_FILE) throw new OscError('TOO_LARGE', `${file}: a configuration may have 4 MiB at most`);
  const lineCounter = new LineCounter();
  const text = (typeof source === 'string' ? source : decodeTextFile(source)).replace(/\r\n?/g, '\n');
  const document = parseDocument(text, { lineCounter, prettyErrors: false, schema: 'failsafe' });
  const lineAt = (offset = 0): string => `${file}:${lineCounter.linePos(offset).line}`;
  const placeOf = (node: unknown): string => lineAt((node as Node | null)?.range?.[0]);
  const config: Required<BridgeConfig> = { rosToOsc: [], oscToRos: [], warnings: [] };
  const types = new Map<string, RosType>([[`/${RAW_NAME}`, RAW_TYPE]]);

  function fail(node: unknown, key: string, why: string): never {
    throw new OscError('BAD_FILE', `${placeOf(node)}: ${key}: ${why}`);
  }

  function resolve(node: unknown): unknown {
    return isAlias(node) ? (node.resolve(document) ?? fail(node, `*${excerpt(node.source)}`, 'has no anchor')) : node;
  }

  function isBlank(node: unknown): boolean {
    return !node || (isScalar(node) && node.type === 'PLAIN' && /^(?:|~|null)$/.test(String(node.value)));
  }

  /** A mapping's values by key, with those that it merges in by `<<`. */
  function fieldsOf(map: YAMLMap, known: string[], depth = 0): Map<string, unknown> {
    const fields = new Map<string, unknown>();
    for (const { key, value } of map.items) {
      const name = String(key);
      const found = resolve(value);
      if (known.includes(name)) {
        if (!isBlank(found)) fields.set(name, found);
      } else if (name === '<<' && depth < 4) {
        for (const merged of isSeq(found) ? found.items.slice(0, 8).map(resolve) : [found]) {
          if (!isMap(merged)) fail(key, name, 'must merge a mapping');
          for (const [other, node] of fieldsOf(merged, known, depth + 1))
            if (!fields.has(other)) fields.set(other, node);
        }
      } else if (!(found as Node | null)?.anchor) {
        config.warnings.push(
          `${placeOf(key)}: ${excerpt(name)}: unknown key, ignored; the keys are ${known.join(', ')}`,
        );
      }
    }
    return fields;
  }

  function readEntry(entry: unknown, section: string): void {
    if (!isMap(entry)) fail(entry, section, 'each entry must have topic, type and osc_address');
    const fields = fieldsOf(entry, KEYS);
    const refuse = (key: string, why: string): never => fail(fields.get(key) ?? entry, key, why);
    const read = (key: string): string => {
      const node = fields.get(key) ?? refuse(key, 'is missing');
      const value = isScalar(node) ? String(node.value).trim() : refuse(key, 'must be one value');
      return /[\0\ufffd\p{Cs}]/u.test(value) ? refuse(key, 'is not readable text; save the file as UTF-8') : value;
    };

    const written = read('topic');
    const topic = written.replace(/^(?![/~{])/, '/');
    if (!isTopicName(topic)) refuse('topic', `${show(topic)} is not a ROS topic name`);
    const type = read('type').replace(/^(\w+)\/(\w+)$/, '$1/msg/$2') as RosType;
    if (!ROS_TYPES.includes(type)) refuse('type', `${show(type)} is not one of ${ROS_TYPES.join(', ')}`);
    if ((types.get(topic) ?? type) !== type) refuse('type', `${topic} is already a ${types.get(topic)}`);
    types.set(topic, type);
    const isOutgoing = section !== 'topics_osc2ros';
    const hasOwnAddress = isOutgoing && type === RAW_TYPE;
    const address = hasOwnAddress && !fields.has('osc_address') ? '' : read('osc_address');
    if (address === '#bundle' || (address === '' && !hasOwnAddress))
      refuse('osc_address', `${show(address)} is not an address`);
    const route: OscToRos = { topic, type, address, source: placeOf(entry) };
    if (topic !== written) route.isRelative = true;
    if (fields.has('latched')) {
      route.latched = /^(?:true|yes|on)$/i.test(read('latched'));
      if (!route.latched && !/^(?:false|no|off)$/i.test(read('latched'))) refuse('latched', 'must be true or false');
    }
    if (!isOutgoing) {
      config.oscToRos.push(route);
      return;
    }

    const host = read('host').replace(/^\[(.*)\]$/, '$1');
    if (!/^(?:[\w.-]+|[\da-f.]*:[\da-f.]*:[\da-f:.]*(?:%\w+)?)$/i.test(host))
      refuse('host', `${show(host)} is not a host`);
    const port = /^\d+$/.test(read('port')) ? Number(read('port')) : 0;
    if (port < 1 || port > 65_535) refuse('port', `${show(read('port'))} is not a port from 1 to 65535`);
    const oscType = fields.has('osc_type') ? read('osc_type') : undefined;
    if (oscType !== undefined && !oscTypesOf(type).includes(oscType)) {
      refuse('osc_type', `a ${type} is sent as ${oscTypesOf(type).join(' or ') || 'it is'}, not as ${show(oscType)}`);
    }
    config.rosToOsc.push({ ...route, host, port, oscType });
  }

  const [error] = document.errors;
  if (error) {
    const line = text.split('\n')[lineCounter.linePos(error.pos[0]).line - 1] ?? '';
    throw new OscError('BAD_FILE', `${lineAt(error.pos[0])}: ${excerpt(error.message)}, at ${show(line.trim())}`);
  }
  const root = document.contents;
  if (isBlank(root)) return config;
  if (!isMap(root)) fail(root, SECTIONS[0], 'the file must be a mapping with this key or topics_osc2ros');
  for (const [section, list] of fieldsOf(root, SECTIONS)) {
    if (!isSeq(list)) fail(list, section, 'must be a list, each entry starting with "- "');
    for (const entry of list.items) readEntry(resolve(entry), section);
  }
  if (root.items.length > 0 && !SECTIONS.some((section) => root.has(section))) {
    fail(root.items[0].key, excerpt(String(root.items[0].key)), `is not one of ${SECTIONS.join(', ')}`);
  }
  return config;
}

export function readBridgeConfig(file: string): BridgeConfig {
  let bytes: Uint8Array;
  try {
    bytes = readFileSync(file);
  } catch (cause) {
    throw new OscError('BAD_FILE', `cannot read the configuration: ${messageOf(cause)}`, { cause });
  }
  return parseBridgeConfig(bytes, file);
}
