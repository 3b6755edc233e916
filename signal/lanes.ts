// For kernels that work on several signals side by side.

/** Rows that are an odd number of cache lines apart do not drive each other out of the cache. */
export const spaced = (length: number): number => 8 * (Math.ceil(length / 8) | 1);

/** In order, in groups of up to `lanes`. A rest of under `fewest` would waste the lanes, so those go alone. */
export function inLanes<Item>(items: readonly Item[], lanes: number, fewest: number): Item[][] {
  const groups: Item[][] = [];
  for (let done = 0; done < items.length; done += groups.at(-1)!.length)
    groups.push(items.slice(done, done + (items.length - done < fewest ? 1 : lanes)));
  return groups;
}
