// A Router's patterns as a tree of address parts, so that a lookup costs the same for any number
// of handlers. Literal parts are found by hash; only a node's wildcard parts are tried in turn.
//
//   block: Tree | nodes | hash index | three lists of nodes | pattern text | subject and its flags
import { Ascii, equal, find } from './bytes';
import { hash } from './intern';
import { matches } from './match';
import { hasWildcard } from './pattern-syntax';
import { Size, Syntax } from './shared/layout';
import { encodeText } from './text';

const TREE_SIZE: usize = 64;
const NODE_SIZE: usize = 48;
const TEXT_PER_NODE: usize = 32;

const enum Part {
  Literal,
  Wildcard,
  /** The gap in `//`. */
  Span,
}

@unmanaged
class Node {
  parent: usize;
  kind: Part;
  text: usize;
  length: usize;
  firstWildcard: usize;
  nextWildcard: usize;
  span: usize;
  /** The step at which the node was last listed, which keeps it off a list twice. */
  stamp: u32;
  /** The number that TypeScript knows a whole pattern by, plus one; 0 if none ends here. */
  route: u32;
  /** The whole pattern, if it is a plain address. */
  address: usize;
  addressEnd: usize;
}

@unmanaged
class Tree {
  capacity: usize;
  nodesEnd: usize;
  index: usize;
  lists: usize;
  freeText: usize;
  subject: usize;
  routes: u32;
  stamp: u32;
  syntax: Syntax;
}

function rootOf(tree: Tree): usize {
  return changetype<usize>(tree) + TREE_SIZE;
}

/** The bytes of a tree for `capacity` nodes, a power of two, up to its subject area. */
export function routesSize(capacity: usize): usize {
  return TREE_SIZE + capacity * (NODE_SIZE + 8 + 12 + TEXT_PER_NODE) + <usize>Size.Slack;
}

export function routesReset(tree: Tree, capacity: usize, syntax: Syntax): void {
  memory.fill(changetype<usize>(tree), 0, TREE_SIZE + capacity * (NODE_SIZE + 8));
  tree.capacity = capacity;
  tree.nodesEnd = rootOf(tree) + NODE_SIZE;
  tree.index = rootOf(tree) + capacity * NODE_SIZE;
  tree.lists = tree.index + capacity * 8;
  tree.freeText = tree.lists + capacity * 12;
  tree.subject = changetype<usize>(tree) + routesSize(capacity);
  tree.syntax = syntax;
}

/** The place in the index that holds this child of `parent`, or the empty one where it belongs. */
function findPlace(tree: Tree, parent: usize, kind: Part, text: usize, length: usize): usize {
  const mask = tree.capacity * 2 - 1;
  let probe = <usize>hash(text, length, <u32>parent);
  while (true) {
    const place = tree.index + (probe++ & mask) * 4;
    const node = changetype<Node>(load<usize>(place));
    if (!node) return place;
    if (node.parent !== parent || node.length !== length || node.kind !== kind) continue;
    const known = node.text;
    if (equal(known, text, length)) return place;
  }
}

function addChild(tree: Tree, parent: usize, kind: Part, text: usize, length: usize): usize {
  const place = findPlace(tree, parent, kind, text, length);
  if (load<usize>(place)) return load<usize>(place);
  const address = tree.nodesEnd;
  if (address === tree.index) return 0;
  tree.nodesEnd += NODE_SIZE;
  store<usize>(place, address);
  const node = changetype<Node>(address);
  node.parent = parent;
  node.kind = kind;
  node.text = text;
  node.length = length;
  if (kind === Part.Span) changetype<Node>(parent).span = address;
  if (kind === Part.Wildcard) {
    node.nextWildcard = changetype<Node>(parent).firstWildcard;
    changetype<Node>(parent).firstWildcard = address;
  }
  return address;
}

/** Adds the pattern whose `count` UTF-16 units are in the subject area. Returns its number, or -1 if the tree is full. */
export function routesAdd(tree: Tree, count: usize): i32 {
  const start = tree.freeText;
  if (start + count * 3 + <usize>Size.Slack > tree.subject) return -1;
  const end = encodeText(start, tree.subject, count);
  tree.freeText = end + 1;
  let address = rootOf(tree);
  for (let part = start; part <= end; ) {
    const partEnd = min(find(part, end, Ascii.Slash), end);
    let kind = hasWildcard(part, partEnd, tree.syntax) ? Part.Wildcard : Part.Literal;
    if (part === partEnd && part > start && part < end) kind = Part.Span;
    address = addChild(tree, address, kind, part, partEnd - part);
    if (!address) return -1;
    part = partEnd + 1;
  }
  const node = changetype<Node>(address);
  if (!node.route) node.route = ++tree.routes;
  if (!hasWildcard(start, end, tree.syntax)) {
    node.address = start;
    node.addressEnd = end;
  }
  return node.route - 1;
}

/** Appends a node to the list that ends at `end`, with the spans that may follow it at once. */
function list(tree: Tree, first: usize, end: usize): usize {
  let next = end;
  for (let node = changetype<Node>(first); node && node.stamp !== tree.stamp; node = changetype<Node>(node.span)) {
    node.stamp = tree.stamp;
    store<usize>(next, changetype<usize>(node));
    next += 4;
  }
  return next;
}

function nextStamp(tree: Tree): void {
  if (++tree.stamp) return;
  for (let node = rootOf(tree); node < tree.nodesEnd; node += NODE_SIZE) changetype<Node>(node).stamp = 0;
  tree.stamp = 1;
}

/** Where `routesFind` leaves its results. */
export function routesFound(tree: Tree): usize {
  return tree.lists + tree.capacity * 8;
}

/**
 * Lists the numbers of the patterns that go with the address at `start`, and returns how many
 * there are. `flags` is scratch space, longer than the address and than any pattern.
 */
export function routesFind(tree: Tree, start: usize, end: usize, flags: usize): usize {
  let current = tree.lists;
  let spare = current + tree.capacity * 4;
  store<usize>(current, rootOf(tree));
  let currentEnd = current + 4;
  for (let part = start; part <= end && currentEnd > current; ) {
    const partEnd = min(find(part, end, Ascii.Slash), end);
    let spareEnd = spare;
    nextStamp(tree);
    for (let at = current; at < currentEnd; at += 4) {
      const parent = load<usize>(at);
      const literal = load<usize>(findPlace(tree, parent, Part.Literal, part, partEnd - part));
      spareEnd = list(tree, literal, spareEnd);
      if (changetype<Node>(parent).kind === Part.Span) spareEnd = list(tree, parent, spareEnd);
      for (let child = changetype<Node>(parent).firstWildcard; child; child = changetype<Node>(child).nextWildcard) {
        const text = changetype<Node>(child).text;
        if (matches(text, text + changetype<Node>(child).length, part, partEnd, flags, tree.syntax)) {
          spareEnd = list(tree, child, spareEnd);
        }
      }
    }
    const used = current;
    current = spare;
    currentEnd = spareEnd;
    spare = used;
    part = partEnd + 1;
  }

  const found = routesFound(tree);
  const isPattern = hasWildcard(start, end, tree.syntax);
  let count: usize = 0;
  for (let at = current; at < currentEnd; at += 4) {
    const route = changetype<Node>(load<usize>(at)).route;
    if (route) store<u32>(found + 4 * count++, route - 1);
  }
  // An incoming pattern is tried on every plain address. None of those can equal its text.
  for (let at = rootOf(tree); isPattern && at < tree.nodesEnd; at += NODE_SIZE) {
    const node = changetype<Node>(at);
    if (node.address && matches(start, end, node.address, node.addressEnd, flags, tree.syntax)) {
      store<u32>(found + 4 * count++, node.route - 1);
    }
  }
  return count;
}

/** The length of the address of a scanned message. */
export function addressLength(start: usize, end: usize): usize {
  return find(start, end, 0) - start;
}
