import type { Node } from '../protocol.js';

/** What the page knows of one address. */
export interface Address {
  readonly node: Node;
  /** Flattened; null if it cannot be read. */
  values: unknown[] | null;
}
