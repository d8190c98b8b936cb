/**
 * Reads a journal beside its daemon, without LMDB and without a lock. So no reader holds back the daemon's pages,
 * however it is stopped or killed, and no damage can crash it.
 *
 * LMDB overwrites the pages of commit N only after it has finished commit N + 2. So a read counts if the file has
 * moved on by at most one commit when it is done, and is repeated otherwise.
 */
import { DamagedJournalError } from '../damage.js';
import type { Entry, ReadableStore, Table } from '../store.js';
import { journalTables } from './check-structure.js';
import { FileFault, type Key, LmdbFile, type Node, orFault, type Page, type Tree } from './lmdb-file.js';
import { childOf, entriesOf, pageAt, type Place } from './walk.js';

const CACHED_PAGES = 64;
/** A meta page may be read while it is being written, so a fault counts only if it is seen this many times. */
const LOOKS = 3;

interface View {
  readonly commit: number;
  readonly tables: Map<string, Tree>;
  readonly pages: Map<number, Page>;
}

/** The index of the first node from `start` on whose key is above `key`. */
function indexAbove(nodes: readonly Node[], key: Key, start: number): number {
  let [low, high] = [start, nodes.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((nodes[middle]?.key ?? key) <= key) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** What cannot be read is given as an entry with an empty value, which fails every checksum. */
export class FileStore implements ReadableStore {
  readonly file: LmdbFile;
  private view: View | undefined;

  constructor(path: string) {
    this.file = new LmdbFile(path);
  }

  get(table: Table, key: number | string): string | undefined {
    const found = this.consistently((view) => this.find(view, table, key, -1));
    return found?.key === key || found?.unreadable === true ? found.value : undefined;
  }

  atOrAfter(table: Table, key: number): Entry | undefined {
    return this.consistently((view) => this.find(view, table, key, 1)) as Entry | undefined;
  }

  atOrBefore(table: Table, key: number): Entry | undefined {
    return this.consistently((view) => this.find(view, table, key, -1)) as Entry | undefined;
  }

  /** All `meta` entries as one commit left them. */
  metaEntries(): Map<string, string> {
    return this.consistently(({ tables }) => {
      const [tree, entries] = [tables.get('meta'), new Map<string, string>()];
      for (const entry of tree === undefined ? [] : entriesOf(this.file, tree)) {
        if (entry instanceof FileFault) throw entry;
        entries.set(String(entry.key), entry.value);
      }
      return entries;
    });
  }

  close(): Promise<void> {
    this.file.close();
    return Promise.resolve();
  }

  private consistently<Result>(read: (view: View) => Result): Result {
    for (let faults = 0; ;) {
      const commit = this.file.newestCommit();
      const result = orFault(() => read(this.view?.commit === commit ? this.view : this.newView()));
      const moved = this.file.newestCommit() - commit;
      if (result instanceof FileFault) {
        if (moved === 0 && ++faults === LOOKS) throw new DamagedJournalError(result.message);
      } else if (moved <= 1) {
        return result;
      }
      this.view = undefined;
    }
  }

  private newView(): View {
    const meta = this.file.newest();
    return (this.view = { commit: meta.commit, tables: journalTables(this.file, meta), pages: new Map() });
  }

  private page({ pages }: View, tree: Tree, place: Place): Page {
    if (pages.size >= CACHED_PAGES) pages.clear();
    const page = pages.get(place.number) ?? pageAt(this.file, tree, place);
    pages.set(place.number, page);
    return page;
  }

  /** The entry at `key`, or else the nearest one above it (`step` 1) or below it (`step` -1). */
  private find(
    view: View,
    table: Table,
    key: Key,
    step: 1 | -1,
  ): { key: Key; value: string; unreadable?: boolean } | undefined {
    const tree = view.tables.get(table);
    const search = (within: Tree, place: Place): ReturnType<FileStore['find']> => {
      const page = orFault(() => this.page(view, within, place));
      if (page instanceof FileFault || place.depth > within.depth) {
        const edge = step > 0 ? Number(place.high ?? Number.MAX_SAFE_INTEGER + 1) - 1 : (place.low ?? 0);
        return { key: edge, value: '', unreadable: true };
      }
      const { nodes, isLeaf } = page;
      let index = indexAbove(nodes, key, isLeaf ? 0 : 1) - 1;
      if (isLeaf) {
        const node = nodes[step > 0 && nodes[index]?.key !== key ? index + 1 : index];
        const value = node && orFault(() => this.file.value(page, node).toString());
        return node && { key: node.key, value: typeof value === 'string' ? value : '' };
      }
      for (; index >= 0 && index < nodes.length; index += step) {
        const found = search(within, childOf(place, page, index));
        if (found !== undefined || typeof key === 'string') return found;
      }
      return undefined;
    };
    return tree?.root === undefined ? undefined : search(tree, { number: tree.root, depth: 1 });
  }
}
