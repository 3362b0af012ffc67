// The node's name and its topics' names, as `--ros-args` sets and remaps them.
import { badArgument } from '../options.js';
import { show } from '../text.js';

/** DDS allows 255 bytes, and ROS keeps some for its prefixes. */
export const LONGEST_TOPIC = 247;
const TOPIC = /^(?:\/[a-zA-Z_]\w*)+$/;
const RULE = /^(?:([a-zA-Z_]\w*):(?!=|\/\/))?(rostopic:\/\/|rosservice:\/\/)?([^:]+):=(?:rostopic:\/\/)?(.+)$/;
const FLAGS_WITH_VALUES = [
  '-r',
  '--remap',
  '-e',
  '--enclave',
  '-p',
  '--param',
  '--params-file',
  '--log-level',
  '--log-config-file',
  '--log-file-name',
];

export interface Names {
  readonly name: string;
  readonly namespace: string;
  readonly enclave: string;
  /** The flags that mean nothing to the bridge, which has no parameters. */
  readonly ignored: string[];
  /** The full name of a topic that is absolute, relative or private, after remapping. */
  resolve(topic: string): string;
}

function expand(topic: string, name: string, namespace: string): string {
  const base = namespace === '/' ? '' : namespace;
  if (topic[0] !== '~' && !topic.includes('{')) return topic[0] === '/' ? topic : `${base}/${topic}`;
  const filled = topic
    .replace(/^~(?=\/|$)/, `${base}/${name}`)
    .replaceAll('{node}', name)
    .replace(/\{(?:ns|namespace)\}/g, base);
  return filled[0] === '/' ? filled : `${base}/${filled}`;
}

export function isFullName(topic: string): boolean {
  return topic.length <= LONGEST_TOPIC && TOPIC.test(topic);
}

/** Whether it is a topic's name under some node. */
export function isTopicName(topic: string): boolean {
  return isFullName(expand(topic, 'n', '/'));
}

interface Rule {
  /** The only node that it is for. */
  readonly node: string | undefined;
  readonly from: string;
  readonly to: string;
}

function readFlags(words: readonly string[]): { rules: Rule[]; enclave: string; ignored: string[] } {
  const found = { rules: [] as Rule[], enclave: '/', ignored: [] as string[] };
  for (let at = 0; at < words.length; at++) {
    const flag = words[at];
    if (/^--(?:ros-args|(?:en|dis)able-[\w-]+|)$/.test(flag)) continue;
    const value = FLAGS_WITH_VALUES.includes(flag) ? words[++at] : undefined;
    if (value === undefined)
      throw badArgument('each of the ROS arguments', 'a flag with its value, such as -r from:=to', flag);
    if (flag === '-e' || flag === '--enclave') found.enclave = value;
    else if (flag === '-p' || flag.startsWith('--param')) found.ignored.push(`${flag} ${show(value)}`);
    else if (!flag.startsWith('--log')) {
      const [, node, scheme, from, to] = RULE.exec(value) ?? [];
      if (!from) throw badArgument('a remapping', 'written from:=to', value);
      if (scheme !== 'rosservice://') found.rules.push({ node, from, to });
    }
  }
  return found;
}

/**
 * Reads the words after `--ros-args`. As in ROS, the name is settled first, then the namespace, then the topics, and
 * the first rule that fits wins.
 */
export function readRosArgs(words: readonly string[] = []): Names {
  if (!Array.isArray(words)) throw badArgument('rosArgs', 'an array', words);
  const { rules, enclave, ignored } = readFlags(words);
  const rulesFor = (node: string): Rule[] => rules.filter((rule) => (rule.node ?? node) === node);
  const name =
    rulesFor('osc_bridge_node').find(({ from }) => from === '__node' || from === '__name')?.to ?? 'osc_bridge_node';
  const namespace = rulesFor(name).find(({ from }) => from === '__ns')?.to ?? '/';
  if (name.includes('/') || !isFullName(`/${name}`))
    throw badArgument("the node's name", 'letters, digits and _', name);
  if (namespace !== '/' && !isFullName(namespace))
    throw badArgument('the namespace', 'a name such as /robot', namespace);
  const remapped = new Map<string, string>();
  for (const { from, to } of rulesFor(name)
    .filter((rule) => !rule.from.startsWith('__'))
    .reverse()) {
    const bad = [from, to].find((topic) => !isFullName(expand(topic, name, namespace)));
    if (bad) throw badArgument('each side of a remapping', 'a ROS topic name', bad);
    remapped.set(expand(from, name, namespace), expand(to, name, namespace));
  }
  const resolve = (topic: string): string => {
    const full = expand(topic, name, namespace);
    return remapped.size === 0 ? full : (remapped.get(full) ?? full);
  };
  return { name, namespace, enclave, ignored, resolve };
}
