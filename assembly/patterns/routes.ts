// A Router's patterns as a tree of address parts, so that a lookup costs the same for any number
// of handlers. Literal parts are found by hash; only a node's wildcard parts are tried in turn.
// An incoming pattern walks the literal parts in the same way. A space keeps its addresses in one too.
//
//   block: Tree | nodes | hash index | three lists of nodes | pattern text | subject and its flags
import { Ascii, equal, find } from '../bytes';
import { hash } from '../decode/intern';
import { Register, Size, Syntax } from '../shared/layout';
import { encodeText } from '../text';
import { allowWork, matches, spend, workLeft } from './match';
import { hasWildcard } from './pattern-syntax';

const TREE_SIZE: usize = 64;
const NODE_SIZE: usize = 48;
const TEXT_PER_NODE: usize = 32;
/** The work of visiting a node, beside matching its text. */
const VISIT: i64 = 4;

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
  firstLiteral: usize;
  lastLiteral: usize;
  /** The parent's next child of this kind. */
  sibling: usize;
  span: usize;
  /** The step at which the node was last listed, which keeps it off a list twice. */
  listedAt: u32;
  /** The number that TypeScript knows a whole pattern by, plus one; 0 if none ends here. */
  route: u32;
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
  step: u32;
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
  const above = changetype<Node>(parent);
  if (kind === Part.Span) {
    above.span = address;
  } else if (kind === Part.Wildcard) {
    node.sibling = above.firstWildcard;
    above.firstWildcard = address;
  } else {
    if (above.lastLiteral) changetype<Node>(above.lastLiteral).sibling = address;
    else above.firstLiteral = address;
    above.lastLiteral = address;
  }
  return address;
}

function kindOf(tree: Tree, part: usize, partEnd: usize, start: usize, end: usize): Part {
  if (part === partEnd && part > start && part < end) return Part.Span;
  return hasWildcard(part, partEnd, tree.syntax) ? Part.Wildcard : Part.Literal;
}

/** Adds the text whose `count` UTF-16 units are in the subject area. Returns its number, or -1 if the tree is full. */
export function routesAdd(tree: Tree, count: usize, isLiteral: bool): i32 {
  const start = tree.freeText;
  if (start + count * 3 + <usize>Size.Slack > tree.subject) return -1;
  const end = encodeText(start, tree.subject, count);
  tree.freeText = end + 1;
  let address = rootOf(tree);
  for (let part = start; part <= end; ) {
    const partEnd = min(find(part, end, Ascii.Slash), end);
    const kind = isLiteral ? Part.Literal : kindOf(tree, part, partEnd, start, end);
    address = addChild(tree, address, kind, part, partEnd - part);
    if (!address) return -1;
    part = partEnd + 1;
  }
  const node = changetype<Node>(address);
  if (!node.route) node.route = ++tree.routes;
  return node.route - 1;
}

/** The end of the list of nodes that the step under way has reached. */
let reached: usize = 0;

function list(tree: Tree, node: Node): void {
  if (!node || node.listedAt === tree.step) return;
  node.listedAt = tree.step;
  store<usize>(reached, changetype<usize>(node));
  reached += 4;
}

function nextStamp(tree: Tree): void {
  if (++tree.step) return;
  for (let node = rootOf(tree); node < tree.nodesEnd; node += NODE_SIZE) changetype<Node>(node).listedAt = 0;
  tree.step = 1;
}

/** Where `routesFind` leaves its results. */
export function routesFound(tree: Tree): usize {
  return tree.lists + tree.capacity * 8;
}

/** Lists the children of `parent` whose text, as a pattern, takes one part of an address. */
function stepAddress(tree: Tree, parent: Node, part: usize, partEnd: usize, flags: usize): void {
  if (parent.kind === Part.Span) list(tree, parent);
  for (let child = changetype<Node>(parent.firstWildcard); child; child = changetype<Node>(child.sibling)) {
    spend(VISIT + <i64>((partEnd - part) >> 4));
    if (workLeft < 0) return;
    const text = child.text;
    // Devices do use addresses such as `/gain[1]`, which as a pattern does not match itself.
    const isSame = child.length === partEnd - part && equal(text, part, child.length);
    if (isSame || matches(text, text + child.length, part, partEnd, flags, tree.syntax)) list(tree, child);
  }
}

/** Lists the literal children of `parent` that one wildcard part of an incoming pattern takes. */
function stepPattern(tree: Tree, parent: Node, part: usize, partEnd: usize, flags: usize): void {
  for (
    let child = changetype<Node>(parent.firstLiteral);
    child && workLeft >= 0;
    child = changetype<Node>(child.sibling)
  ) {
    spend(VISIT);
    const text = child.text;
    if (matches(part, partEnd, text, text + child.length, flags, tree.syntax)) list(tree, child);
  }
}

/** Adds to the list from `first` on: for a pattern's `//`, all below its nodes; for an address, the spans that follow them. */
function closeList(tree: Tree, first: usize, asPattern: bool): void {
  for (let at = first; at < reached; at += 4) {
    const node = changetype<Node>(load<usize>(at));
    if (!asPattern) list(tree, changetype<Node>(node.span));
    else
      for (let child = node.firstLiteral; child; child = changetype<Node>(child).sibling)
        list(tree, changetype<Node>(child));
  }
  spend(<i64>((reached - first) >> 1));
}

/** Follows the text through the tree, and appends the numbers of the nodes where it ends to the list at `found`. */
function walk(tree: Tree, start: usize, end: usize, flags: usize, asPattern: bool, found: usize): usize {
  let current = tree.lists;
  let spare = current + tree.capacity * 4;
  store<usize>(current, rootOf(tree));
  let currentEnd = current + 4;
  for (let part = start; part <= end && currentEnd > current && workLeft >= 0; ) {
    const partEnd = min(find(part, end, Ascii.Slash), end);
    const kind = asPattern ? kindOf(tree, part, partEnd, start, end) : Part.Literal;
    reached = spare;
    nextStamp(tree);
    for (let at = current; at < currentEnd && workLeft >= 0; at += 4) {
      const parent = changetype<Node>(load<usize>(at));
      if (kind === Part.Span) {
        list(tree, parent);
      } else if (kind === Part.Wildcard) {
        stepPattern(tree, parent, part, partEnd, flags);
      } else if (parent.firstLiteral) {
        spend(VISIT + <i64>((partEnd - part) >> 4));
        list(
          tree,
          changetype<Node>(load<usize>(findPlace(tree, changetype<usize>(parent), kind, part, partEnd - part))),
        );
      }
      if (!asPattern) stepAddress(tree, parent, part, partEnd, flags);
    }
    if (kind === Part.Span || !asPattern) closeList(tree, spare, asPattern);
    spend(<i64>((currentEnd - current) >> 2));
    const used = current;
    current = spare;
    currentEnd = reached;
    spare = used;
    part = partEnd + 1;
  }
  let next = found;
  for (let at = current; at < currentEnd; at += 4) {
    const route = changetype<Node>(load<usize>(at)).route;
    store<u32>(next, route - 1);
    if (route) next += 4;
  }
  return next;
}

/**
 * Lists the numbers of the patterns that go with the address at `start`, and returns how many there
 * are. With `asPattern`, it also lists the plain addresses that it matches. `flags` is scratch space,
 * longer than the address and than any pattern. If `work` runs out, the list is not whole.
 */
export function routesFind(tree: Tree, start: usize, end: usize, flags: usize, asPattern: bool, work: i32): usize {
  const found = routesFound(tree);
  allowWork(work);
  let next = walk(tree, start, end, flags, false, found);
  if (asPattern && hasWildcard(start, end, tree.syntax)) next = walk(tree, start, end, flags, true, next);
  store<i32>((<usize>Register.WorkLeft) << 2, <i32>max<i64>(workLeft, -1));
  allowWork(i64.MAX_VALUE);
  return (next - found) >> 2;
}

/** The length of the address of a scanned message. */
export function addressLength(start: usize, end: usize): usize {
  return find(start, end, 0) - start;
}
