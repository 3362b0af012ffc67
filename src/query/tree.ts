// A space's addresses as OSCQuery's tree.
import { flatTags, flatten, nestValues } from '../codec/nest.js';
import type { AddressSpace } from '../space/address-space.js';
import { choicesAt, type Shape, settingAt } from '../space/attributes.js';
import type { Entry } from '../space/group.js';
import { valuesToJson } from './json-values.js';
import { Access, type Node, type Range } from './protocol.js';

type Branch = Map<string, Branch>;

const ACCESS = { read: Access.Read, write: Access.Write, readwrite: Access.Read | Access.Write };
const described = new WeakMap<Shape, Omit<Node, 'FULL_PATH'>>();

function describe({ types, attributes }: Shape): Omit<Node, 'FULL_PATH'> {
  const perTag = (entryFor: (tag: string, index: number) => unknown): unknown[] | undefined => {
    let index = 0;
    const list = nestValues(types, (tag) => entryFor(tag, index++) ?? null);
    return flatten(list).some((entry) => entry !== null) ? list : undefined;
  };
  const rangeOf = (tag: string, index: number): Range | undefined => {
    const [MIN, MAX] = [attributes.min, attributes.max]
      .map((limit) => settingAt(limit, index))
      .map((limit) => ('ifhd'.includes(tag) && Number.isFinite(limit) ? limit : undefined));
    const choices = 'ifhdsSc'.includes(tag) ? choicesAt(attributes, index) : [];
    const VALS =
      choices.length > 0 ? choices.map((choice) => (typeof choice === 'bigint' ? Number(choice) : choice)) : undefined;
    return (MIN ?? MAX ?? VALS) === undefined ? undefined : { MIN, MAX, VALS };
  };
  return {
    ACCESS: ACCESS[attributes.access ?? 'readwrite'],
    TYPE: types || undefined,
    RANGE: perTag(rangeOf),
    CLIPMODE: attributes.clip ? perTag(() => 'both') : undefined,
    UNIT: perTag((_tag, index) => settingAt(attributes.unit, index)),
    DESCRIPTION: attributes.description,
  };
}

/** One address's node, without its value and its children. */
export function bareNode({ pattern, group: { shape } }: Entry): Node {
  if (!described.has(shape)) described.set(shape, describe(shape));
  return { FULL_PATH: pattern, ...(described.get(shape) as Omit<Node, 'FULL_PATH'>) };
}

const partsOf = (path: string): string[] => (path === '/' ? [] : path.split('/').slice(1));

export class Tree {
  readonly stop: () => void;
  readonly #space: AddressSpace;
  readonly #root: Branch = new Map();

  constructor(space: AddressSpace) {
    const change = (addresses: readonly string[], wereAdded: boolean): void => {
      // An address with no slash first, or two, has no place of its own in a tree.
      for (const address of addresses.filter((text) => /^\/(?!\/)/.test(text))) {
        if (wereAdded) this.#add(address);
        else this.#prune(this.#root, '', partsOf(address));
      }
    };
    this.#space = space;
    this.stop = space.directory.onTree(change);
    change(space.addresses, true);
  }

  /** The node at a path; undefined if there is none. */
  nodeAt(path: string, withContents: boolean): Node | undefined {
    const branch = partsOf(path).reduce<Branch | undefined>((above, part) => above?.get(part), this.#root);
    return branch && this.#node(branch, path, withContents);
  }

  #node(branch: Branch, path: string, withContents: boolean): Node {
    const { directory } = this.#space;
    const entry = directory.entries.get(path);
    const node: Node = entry ? bareNode(entry) : { FULL_PATH: path, ACCESS: Access.None };
    if (entry && node.TYPE && node.ACCESS & Access.Read) {
      node.VALUE = valuesToJson(node.TYPE, directory.read(entry));
      // ossia reads a boolean's state from its tag.
      if (/[TF]/.test(node.TYPE)) {
        const tags = flatTags(node.TYPE);
        const states = flatten(node.VALUE).filter((_, index) => 'TF'.includes(tags[index]));
        node.TYPE = node.TYPE.replace(/[TF]/g, () => (states.shift() ? 'T' : 'F'));
      }
    }
    // Chataigne takes any node with CONTENTS for a group.
    if (!withContents || (entry && branch.size === 0)) return node;
    const contents: Record<string, Node> = Object.create(null);
    for (const [name, child] of branch) contents[name] = this.#node(child, `${path === '/' ? '' : path}/${name}`, true);
    return Object.assign(node, { CONTENTS: contents });
  }

  #add(address: string): void {
    let branch = this.#root;
    for (const part of partsOf(address)) {
      if (!branch.has(part)) branch.set(part, new Map());
      branch = branch.get(part) as Branch;
    }
  }

  #prune(branch: Branch, path: string, [part, ...rest]: string[]): void {
    const child = branch.get(part);
    if (!child) return;
    this.#prune(child, `${path}/${part}`, rest);
    if (child.size === 0 && !this.#space.has(`${path}/${part}`)) branch.delete(part);
  }
}
