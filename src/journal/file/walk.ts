/** Walks through one of the B-trees of an LMDB file. */
import { ensure, FileFault, type Key, type LmdbFile, orFault, type Page, type Tree } from './lmdb-file.js';

/** A page's place in its tree. Its keys must be at least `low`, and less than `high`. */
export interface Place {
  readonly number: number;
  readonly depth: number;
  readonly low?: Key;
  readonly high?: Key;
}

export function childOf(parent: Place, { nodes }: Page, index: number): Place {
  return {
    number: nodes[index]?.number ?? 0,
    depth: parent.depth + 1,
    low: index === 0 ? parent.low : nodes[index]?.key,
    high: nodes[index + 1]?.key ?? parent.high,
  };
}

/** Also checks that the page belongs there, which a stale or misplaced one does not. */
export function pageAt(
  file: LmdbFile,
  tree: Tree,
  { number, depth, low, high }: Place,
  reused?: Buffer,
): Page {
  const page = file.page(number, tree, reused);
  const [least, greatest] = [page.nodes[page.isLeaf ? 0 : 1]?.key, page.nodes.at(-1)?.key ?? 0];
  const inRange =
    least === undefined || ((low === undefined || low <= least) && (high === undefined || greatest < high));
  ensure(inRange && page.isLeaf === (depth === tree.depth), 'is out of place', number);
  return page;
}

/**
 * Every page in the order of the keys. A damaged page is given as its fault, and the walk goes on behind it. A
 * page's bytes last only until the next step.
 */
export function* pagesOf(file: LmdbFile, tree: Tree): Generator<[Place, Page | FileFault]> {
  const ahead: Place[] = tree.root === undefined ? [] : [{ number: tree.root, depth: 1 }];
  const reused = Buffer.allocUnsafe(file.pageSize);
  for (let place = ahead.pop(); place !== undefined; place = ahead.pop()) {
    const here = place;
    const page = orFault(() => pageAt(file, tree, here, reused));
    yield [place, page];
    if (page instanceof FileFault || page.isLeaf) continue;
    for (let index = page.nodes.length - 1; index >= 0; index--) ahead.push(childOf(place, page, index));
  }
}

/** Every entry in order, and a fault for whatever cannot be read. */
export function* entriesOf(file: LmdbFile, tree: Tree): Generator<{ key: Key; value: string } | FileFault> {
  let [entries, whole] = [0, true];
  for (const [, page] of pagesOf(file, tree)) {
    if (page instanceof FileFault) {
      whole = false;
      yield page;
    } else if (page.isLeaf) {
      entries += page.nodes.length;
      for (const node of page.nodes)
        yield orFault(() => ({ key: node.key, value: file.value(page, node).toString() }));
    }
  }
  if (whole && entries !== tree.entries) yield new FileFault('a table has lost entries');
}
