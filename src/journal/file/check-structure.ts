/** Checks all that LMDB relies on when it reads, writes and deletes. It reads no value but the free list's. */
import { TABLES } from '../store.js';
import {
  ensure,
  FileFault,
  type LmdbFile,
  type MetaPage,
  type Node,
  type Page,
  type Tree,
} from './lmdb-file.js';
import { pagesOf } from './walk.js';

/** LMDB does not write pages that a commit takes and frees again, so the file may end a little early. */
const MOST_UNWRITTEN_PAGES = 65_536;

/** Notes which pages are in use or free. None may be claimed twice, or LMDB would overwrite records. */
class Claims {
  private readonly claimed: Uint8Array;

  constructor(lastPage: number) {
    this.claimed = new Uint8Array(lastPage + 1).fill(1, 0, 2);
  }

  claim(first: number, count: number): void {
    for (let page = first; page < first + count; page++) {
      ensure(this.claimed[page] === 0, 'is used twice, or lies outside the file', page);
      this.claimed[page] = 1;
    }
  }
}

/** A free list's record is a count, and that many slots: 0 for none, a page, or minus a length and then a page. */
function claimFreePages(record: Buffer, claims: Claims): void {
  const slot = (index: number): number => {
    ensure(8 * index + 8 <= record.length, 'the list of free pages is damaged');
    return Number(record.readBigInt64LE(8 * index));
  };
  const slots = slot(0);
  ensure(slots >= 0, 'the list of free pages is damaged');
  for (let index = 1; index <= slots; index++) {
    const entry = slot(index);
    if (entry === 0) continue;
    const first = entry > 0 ? entry : slot(++index);
    ensure(first > 1 && first < 2 ** 32, 'the list of free pages is damaged');
    claims.claim(first, entry > 0 ? 1 : -entry);
  }
}

function checkTree(
  file: LmdbFile,
  tree: Tree,
  claims: Claims,
  onEntry?: (page: Page, node: Node) => void,
): void {
  const pagesInFile = Math.floor(file.size / file.pageSize);
  let entries = 0;
  for (const [{ number }, page] of pagesOf(file, tree)) {
    if (page instanceof FileFault) throw page;
    claims.claim(number, 1);
    if (!page.isLeaf) continue;
    entries += page.nodes.length;
    for (const node of page.nodes) {
      if (node.overflow !== undefined) {
        const pages = file.overflowPages(page, node, tree.commit);
        ensure(node.overflow + pages <= pagesInFile, 'is cut short', node.overflow);
        claims.claim(node.overflow, pages);
      }
      onEntry?.(page, node);
    }
  }
  ensure(entries === tree.entries, 'a table has lost entries');
}

/** The tables of a commit. A first start that was cut short leaves only some of them, all empty. */
export function journalTables(file: LmdbFile, meta: MetaPage): Map<string, Tree> {
  const tables = file.tables(meta);
  const complete = TABLES.every((name) => tables.has(name));
  const begun = [...tables].every(
    ([name, { root }]) => root === undefined && TABLES.some((own) => own === name),
  );
  ensure(complete || (begun && meta.commit <= TABLES.length), 'a table is missing');
  return tables;
}

/** Throws the first fault. */
export function checkStructure(file: LmdbFile, meta: MetaPage): void {
  ensure(meta.lastPage < file.size / file.pageSize + MOST_UNWRITTEN_PAGES, 'the file is cut short');
  const claims = new Claims(meta.lastPage);
  for (const tree of [meta.main, ...journalTables(file, meta).values()]) checkTree(file, tree, claims);
  checkTree(file, meta.free, claims, (page, node) => {
    ensure(Number(node.key) > 0 && Number(node.key) <= meta.commit, 'the list of free pages is damaged');
    claimFreePages(file.value(page, node), claims);
  });
}
