import { checkType } from './options.js';

/**
 * Adds `item` to a list of `owner`'s, and returns the function that removes it. The list is replaced
 * each time, so a handler that is added during an event starts with the next one.
 */
export function addTo<Key extends string, Item>(
  owner: Record<NoInfer<Key>, Item[]>,
  key: Key,
  item: NoInfer<Item>,
): () => void {
  let isListed = true;
  owner[key] = [...owner[key], item];
  return () => {
    const index = isListed ? owner[key].indexOf(item) : -1;
    owner[key] = owner[key].filter((_, other) => other !== index);
    isListed = false;
  };
}

export function checkHandler<Handler>(handler: Handler): Handler {
  checkType('the handler', handler, 'function');
  return handler;
}
