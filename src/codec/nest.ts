export type Nested<Item> = Item | Nested<Item>[];

/** Builds nested arguments, asking `next` for the value of each tag but the brackets. */
export function nestValues<Item>(types: string, next: (tag: string, index: number) => Item): Nested<Item>[] {
  const open: Nested<Item>[][] = [[]];
  for (const [index, tag] of [...types].entries()) {
    const value = tag === '[' ? undefined : tag === ']' ? open.pop() : next(tag, index);
    if (value === undefined) open.push([]);
    else open[open.length - 1].push(value);
  }
  return open[0];
}

/** The tags that have a value. */
export function flatTags(types: string): string[] {
  return [...types.replace(/[[\]]/g, '')];
}

export function flatten<Item>(values: readonly Nested<Item>[]): Item[] {
  return (values as unknown[]).flat(Infinity) as Item[];
}
