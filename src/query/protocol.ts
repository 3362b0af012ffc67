// OSCQuery's JSON, and the commands that Oscine adds to its WebSocket.
export const enum Access {
  None = 0,
  Read = 1,
  Write = 2,
}

export const enum Command {
  Listen = 'LISTEN',
  Ignore = 'IGNORE',
  PathChanged = 'PATH_CHANGED',
  PathAdded = 'PATH_ADDED',
  PathRemoved = 'PATH_REMOVED',
  PathRenamed = 'PATH_RENAMED',
  /** ossia's. */
  AttributesChanged = 'ATTRIBUTES_CHANGED',
  /** LISTEN for a list. The values of now come back in bundles, and then this command, so that no change is missed. */
  Follow = 'OSCINE_FOLLOW',
  /** From the page, which then gets a `Feed` under this name ten times a second. */
  Watch = 'OSCINE_WATCH',
  /** The page sets a value with `{ FULL_PATH, VALUE }`. */
  Set = 'OSCINE_SET',
}

export const FEED_MS = 100;

export interface Range {
  MIN?: number;
  MAX?: number;
  VALS?: (number | string)[];
}

/** A node as we write it. Lists are nested like the brackets in `TYPE`. */
export interface Node {
  FULL_PATH: string;
  ACCESS: number;
  TYPE?: string;
  VALUE?: unknown[];
  RANGE?: unknown[];
  CLIPMODE?: unknown[];
  UNIT?: unknown[];
  DESCRIPTION?: string;
  CONTENTS?: Record<string, Node>;
}

/** What changed since the last one. */
export interface Feed {
  /** Only the first feed has a greeting. */
  hello?: { name: string };
  removed: string[];
  nodes: Node[];
  values: [address: string, value: unknown[] | null][];
}

export function commandText(command: Command, data: unknown): string {
  return JSON.stringify({ COMMAND: command, DATA: data });
}

/** Both are undefined for anything that is not a command. */
export function parseCommand(text: string): { COMMAND?: unknown; DATA?: unknown } {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}

export function isUnder(address: string, path: string): boolean {
  return path === '/' || address === path || (address.startsWith(path) && address[path.length] === '/');
}

export function parentOf(path: string): string {
  return path.slice(0, Math.max(path.lastIndexOf('/'), 0)) || '/';
}

export function commonAncestor(first: string, second: string): string {
  let path = first;
  while (!isUnder(second, path)) path = parentOf(path);
  return path;
}

export function decodePath(written: string): string {
  try {
    return decodeURIComponent(written);
  } catch {
    // Some clients send an address with a % as it is.
    return written;
  }
}
