/** An index with a few ids for each key. The lists are replaced, as `push` would reserve room for 16 more. */
export type IdLists = Map<string, readonly number[]>;

export function addTo(lists: IdLists, key: string, id: number): void {
  lists.set(key, lists.get(key)?.concat(id) ?? [id]);
}

export function removeFrom(lists: IdLists, key: string, id: number): void {
  const others = lists.get(key)?.filter((other) => other !== id) ?? [];
  if (others.length > 0) lists.set(key, others);
  else lists.delete(key);
}

/** Puts a table's contexts in the order of their ids, if they are not. */
export function sortById(contexts: Map<number, unknown>): void {
  const ids = [...contexts.keys()];
  if (ids.every((id, index) => id > (ids[index - 1] ?? 0))) return;
  for (const id of ids.sort((a, b) => a - b)) {
    const context = contexts.get(id);
    contexts.delete(id);
    contexts.set(id, context);
  }
}
