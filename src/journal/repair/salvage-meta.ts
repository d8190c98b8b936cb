/** The tables and the `meta` entries that a damaged file still has. */
import { journalTables } from '../file/check-structure.js';
import { FileFault, type LmdbFile, type MetaPage, orFault, type Tree } from '../file/lmdb-file.js';
import { entriesOf } from '../file/walk.js';
import { soundMeta } from '../meta.js';

/** An old value of these is safe: with it, records are at worst kept longer or delivered again. */
const SAFE_WHEN_OLD = ['cursors', 'first', 'format', 'last', 'lost'];

export interface Salvaged {
  readonly tables: ReadonlyMap<string, Tree>;
  /** False if the tables may be those of an earlier commit than the last. */
  readonly isNewest: boolean;
  readonly meta: Map<string, unknown>;
  /** The entries that were taken from an old page. */
  readonly old: ReadonlySet<string>;
  readonly metaDamaged: boolean;
}

function salvageTables(file: LmdbFile): Pick<Salvaged, 'tables' | 'isNewest'> {
  const newest = orFault(() => journalTables(file, file.newest()));
  if (!(newest instanceof FileFault)) return { tables: newest, isNewest: true };
  const headers = ([0, 1] as const)
    .map((number) => orFault(() => file.metaPage(number)))
    .filter((page): page is MetaPage => !(page instanceof FileFault));
  for (const header of headers.sort((a, b) => b.commit - a.commit)) {
    const tables = orFault(() => journalTables(file, header));
    if (!(tables instanceof FileFault)) return { tables, isNewest: false };
  }
  return { tables: new Map(), isNewest: false };
}

function keep(meta: Map<string, unknown>, name: string, stored: string): boolean {
  const value = soundMeta(name, stored);
  const own = name === 'cursors-spare' ? 'cursors' : name;
  if (value !== undefined && !meta.has(own)) meta.set(own, value);
  return value !== undefined;
}

/** Each commit writes the `meta` table to a new page, so free pages hold its earlier states. Newest first. */
function metaPages(file: LmdbFile): { commit: number; meta: Map<string, unknown> }[] {
  const pages = [];
  for (let number = 2, count = file.size / file.pageSize; number < count; number++) {
    const page = orFault(() => file.page(number, { kind: 'name', commit: Number.MAX_SAFE_INTEGER }));
    if (page instanceof FileFault || !page.isLeaf) continue;
    const meta = new Map<string, unknown>();
    for (const node of page.nodes.filter(({ key }) => /^[a-z][a-z-]+(:|$)/.test(String(key))))
      orFault(() => keep(meta, String(node.key), file.value(page, node).toString()));
    if (meta.size > 0) pages.push({ commit: page.commit, meta });
  }
  return pages.sort((a, b) => b.commit - a.commit);
}

export function salvageMeta(file: LmdbFile): Salvaged {
  const { tables, isNewest } = salvageTables(file);
  const [meta, old, tree] = [new Map<string, unknown>(), new Set<string>(), tables.get('meta')];
  let metaDamaged = !isNewest;
  for (const entry of isNewest && tree !== undefined ? entriesOf(file, tree) : [])
    if (entry instanceof FileFault || !keep(meta, String(entry.key), entry.value)) metaDamaged = true;

  // Any other entry, such as a write intent, must be no older than the cursors.
  let cursorsCommit = meta.has('cursors') ? Infinity : undefined;
  for (const { commit, meta: entries } of metaDamaged ? metaPages(file) : []) {
    if (entries.has('cursors')) cursorsCommit ??= commit;
    for (const [name, value] of entries) {
      const wanted = SAFE_WHEN_OLD.includes(name) || commit >= (cursorsCommit ?? Infinity);
      const recentCopy = name === 'copy' && commit >= (tree?.commit ?? 0) - 1;
      if (meta.has(name) || !(wanted || recentCopy)) continue;
      meta.set(name, value);
      old.add(name);
    }
  }
  return { tables, isNewest, meta, old, metaDamaged };
}
