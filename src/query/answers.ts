// What a GET is answered with.
import { createHash } from 'node:crypto';
import { decodePath, type Node } from './protocol.js';
import type { Tree } from './tree.js';

export const OPTIONAL_ATTRIBUTES = ['ACCESS', 'VALUE', 'RANGE', 'CLIPMODE', 'UNIT', 'DESCRIPTION'];
const ATTRIBUTES = ['FULL_PATH', 'CONTENTS', 'TYPE', ...OPTIONAL_ATTRIBUTES];

export interface Answer {
  readonly status: number;
  readonly body?: string;
  readonly headers?: Record<string, string>;
}

const json = (value: unknown): Answer => ({
  status: 200,
  body: JSON.stringify(value),
  headers: { 'Content-Type': 'application/json' },
});

export interface Page {
  readonly html: string;
  readonly script: string;
}

function pageAnswer({ html, script }: Page): Answer {
  const hash = createHash('sha256').update(script).digest('base64');
  const policy = `default-src 'none'; script-src 'sha256-${hash}' 'wasm-unsafe-eval'; style-src 'unsafe-inline'; img-src data:; connect-src 'self' ws:; frame-ancestors 'none'`;
  const headers = { 'Content-Type': 'text/html; charset=utf-8', 'Content-Security-Policy': policy };
  return { status: 200, body: `${html}<script>${script}</script>`, headers };
}

export function answerTo(target: string, tree: Tree, hostInfo: () => object, page: Page): Answer {
  const [, written, query = ''] = /^(\/[^?]*)(?:\?([^=&]*))?/.exec(target) ?? [];
  if (written === undefined) return { status: 400 };
  if (query === 'HOST_INFO') return json(hostInfo());
  if (query === 'HTML') return pageAnswer(page);
  const path = decodePath(written);
  const withContents = query === '' || query === 'CONTENTS';
  const node = tree.nodeAt(path, withContents) ?? tree.nodeAt(path.replace(/(?<=.)\/$/, ''), withContents);
  if (!node) return path === '/HOST_INFO' ? json(hostInfo()) : { status: 404 };
  if (query === '') return json(node);
  if (!ATTRIBUTES.includes(query)) return { status: 400 };
  return query === 'VALUE' && !node.VALUE ? { status: 204 } : json({ [query]: node[query as keyof Node] });
}
