/**
 * Reads LMDB's file format (data version 2, 64 bits, little-endian) without LMDB. LMDB maps its file into memory
 * and trusts it, so damage can end the process with a signal. Here every offset is checked first.
 */
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';

export const PAGE_HEADER = 24;
const NODE_HEADER = 8;
const OVERFLOW_REFERENCE = 24;
const TREE_RECORD = 48;
const META_PAGE_LENGTH = 168;
const MAGIC = 0xbeefc0de;
const DATA_VERSION = 2;
const PAGE_SIZES = [4096, 8192, 16384, 32768, 65536];
const DEEPEST = 32;
/** No journal comes near 16 TiB, and a larger map may not fit the address space. */
const LARGEST_MAP = 2 ** 44;
const PageFlag = { branch: 1, leaf: 2, overflow: 4, meta: 8 } as const;
const NodeFlag = { overflow: 1, tree: 2 } as const;
const INTEGER_KEYS = 8;

/** The file's structure is not as LMDB writes it. */
export class FileFault extends Error {}

export type Key = number | string;

/** How a tree's keys are written: our numbers and names, the main tree's table names, or the free list's commits. */
export type KeyKind = 'number' | 'name' | 'table' | 'commit';

export interface Tree {
  readonly kind: KeyKind;
  /** Undefined if the tree is empty. */
  readonly root: number | undefined;
  readonly depth: number;
  readonly entries: number;
  /** The commit whose view this is. No page of the tree is younger. */
  readonly commit: number;
}

/** Pages 0 and 1. Commits write them in turn, and the one with the higher commit number counts. */
export interface MetaPage {
  readonly commit: number;
  readonly lastPage: number;
  readonly free: Tree;
  readonly main: Tree;
}

export interface Node {
  /** The first node of a branch page has no key. */
  readonly key: Key;
  /** In a branch page, the child page. In a leaf page, the length of the value. */
  readonly number: number;
  /** Where the value starts in the page. */
  readonly at: number;
  /** The first of the pages that hold the value, if it is not in the leaf page. */
  readonly overflow: number | undefined;
}

export interface Page {
  readonly bytes: Buffer;
  readonly commit: number;
  readonly isLeaf: boolean;
  readonly nodes: Node[];
}

export function ensure(condition: boolean, fault: string, page?: number): asserts condition {
  if (!condition) throw new FileFault(page === undefined ? fault : `page ${page} ${fault}`);
}

/** Gives the fault instead of throwing it. */
export function orFault<Result>(read: () => Result): Result | FileFault {
  try {
    return read();
  } catch (error) {
    if (error instanceof FileFault) return error;
    throw error;
  }
}

/** These are several times quicker than Buffer's own methods, and a start reads every page with them. */
function u16(bytes: Buffer, at: number): number {
  return (bytes[at] ?? 0) | ((bytes[at + 1] ?? 0) << 8);
}

function u32(bytes: Buffer, at: number): number {
  return u16(bytes, at) + u16(bytes, at + 2) * 2 ** 16;
}

function u64(bytes: Buffer, at: number): number {
  return u32(bytes, at) + u32(bytes, at + 4) * 2 ** 32;
}

/** Four bytes, big-endian, with zeros for those from `end` on. */
function paddedWord(bytes: Buffer, at: number, end: number): number {
  let word = 0;
  for (let index = at; index < at + 4; index++) word = (word << 8) | (index < end ? (bytes[index] ?? 0) : 0);
  return word;
}

const float = new DataView(new ArrayBuffer(8));

/** The `lmdb` package writes a number as the nibble 1, then its IEEE 754 bits without their trailing zeros. */
function numberKey(bytes: Buffer, at: number, length: number): number {
  const high = paddedWord(bytes, at, at + length);
  const middle = paddedWord(bytes, at + 4, at + length);
  const low = length === 9 ? (bytes[at + 8] ?? 0) : 0;
  float.setInt32(0, (high << 4) | (middle >>> 28));
  float.setInt32(4, (middle << 4) | (low >>> 4));
  const key = float.getFloat64(0);
  return length >= 4 && length <= 9 && high >>> 28 === 1 && key >= 0 ? key : NaN;
}

function keyOf(kind: KeyKind, bytes: Buffer, at: number, length: number): Key | undefined {
  if (kind === 'name' || kind === 'table') return bytes.toString('utf8', at, at + length);
  const key = kind === 'number' ? numberKey(bytes, at, length) : length === 8 ? u64(bytes, at) : NaN;
  return Number.isSafeInteger(key) ? key : undefined;
}

function treeAt(bytes: Buffer, at: number, kind: KeyKind, commit: number): Tree {
  const [flags, depth] = [u16(bytes, at + 4), u16(bytes, at + 6)];
  const root = bytes.readBigInt64LE(at + 40) === -1n ? undefined : u64(bytes, at + 40);
  const sound = flags === (kind === 'commit' ? INTEGER_KEYS : 0) && depth <= DEEPEST;
  ensure(sound && (root === undefined) === (depth === 0), 'the record of a table is damaged');
  return { kind, root, depth, entries: u64(bytes, at + 32), commit };
}

export class LmdbFile {
  readonly pageSize: number;
  private readonly descriptor: number;

  constructor(path: string) {
    this.descriptor = openSync(path, 'r');
    // Both meta pages state the page size, and the second one starts there.
    const stated = (at: number): number => this.read(at + 48, 4, 'pad').readUInt32LE(0);
    this.pageSize =
      PAGE_SIZES.find((size) => stated(size) === size) ??
      PAGE_SIZES.find((size) => stated(0) === size) ??
      4096;
  }

  get size(): number {
    return fstatSync(this.descriptor).size;
  }

  close(): void {
    closeSync(this.descriptor);
  }

  /** With `pad`, whatever cannot be read is given as zeros. */
  read(position: number, length: number, short?: 'pad'): Buffer {
    return this.readInto(Buffer.allocUnsafe(length), position, short);
  }

  private readInto(bytes: Buffer, position: number, short?: 'pad'): Buffer {
    const { length } = bytes;
    let got = 0;
    try {
      if (position < LARGEST_MAP) got = readSync(this.descriptor, bytes, 0, length, position);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EIO') throw error;
    }
    if (got === length) return bytes;
    const page = Math.floor((position + got) / this.pageSize);
    ensure(short === 'pad', 'is past the end of the file, or the disk cannot read it', page);
    return bytes.fill(0, got);
  }

  /** The higher of the two commit numbers, unchecked. */
  newestCommit(): number {
    const commitAt = (page: number): number => u64(this.read(page * this.pageSize + 152, 8, 'pad'), 0);
    return Math.max(commitAt(0), commitAt(1));
  }

  metaPage(number: 0 | 1): MetaPage {
    const bytes = this.read(number * this.pageSize, META_PAGE_LENGTH);
    const [lastPage, commit] = [u64(bytes, 144), u64(bytes, 152)];
    const sound =
      u64(bytes, 0) === number &&
      u16(bytes, 18) === PageFlag.meta &&
      u32(bytes, 24) === MAGIC &&
      u32(bytes, 28) === DATA_VERSION &&
      u64(bytes, 32) === 0 &&
      u64(bytes, 40) <= LARGEST_MAP &&
      u32(bytes, 48) === this.pageSize &&
      Number.isSafeInteger(commit);
    ensure(sound, "is not the file's header", number);
    return {
      commit,
      lastPage,
      free: treeAt(bytes, 48, 'commit', commit),
      main: treeAt(bytes, 96, 'table', commit),
    };
  }

  /**
   * The meta page that counts. The other one must be sound too and agree with it, or it may be the damaged newer
   * one. A compacted copy, as earlier releases made for a backup, has an empty page with commit 0 for the other.
   */
  newest(): MetaPage {
    const [first, second] = [this.metaPage(0), this.metaPage(1)];
    const [older, newer] = first.commit < second.commit ? [first, second] : [second, first];
    const rootCommit = ({ main }: MetaPage): number =>
      main.root === undefined ? 0 : u64(this.read(main.root * this.pageSize + 8, 8), 0);
    const olderRoot = orFault(() => rootCommit(older));
    const agree =
      (older.commit === 0 && older.main.root === undefined && newer.main.root !== undefined) ||
      (newer.commit - older.commit === Math.min(newer.commit, 1) &&
        rootCommit(newer) === newer.commit &&
        (olderRoot instanceof FileFault || olderRoot <= newer.commit));
    ensure(agree, "the file's two headers do not agree");
    return newer;
  }

  /** The tables of a commit, by name. All fit into one page. */
  tables({ main }: MetaPage): Map<string, Tree> {
    if (main.root === undefined) return new Map();
    const { bytes, nodes, isLeaf } = this.page(main.root, main);
    ensure(
      isLeaf && main.depth === 1 && nodes.length === main.entries,
      'is not the list of tables',
      main.root,
    );
    return new Map(
      nodes.map(({ key, at }) => {
        const name = String(key).replace(/\0$/, '');
        ensure(name !== key, 'is not the list of tables', main.root);
        return [name, treeAt(bytes, at, name === 'meta' ? 'name' : 'number', main.commit)];
      }),
    );
  }

  /** A branch or leaf page. Its nodes must fill their part of it exactly, and be in order. */
  page(number: number, { kind, commit: youngest }: Pick<Tree, 'kind' | 'commit'>, reused?: Buffer): Page {
    const bytes = this.readInto(reused ?? Buffer.allocUnsafe(this.pageSize), number * this.pageSize);
    const [commit, flags] = [u64(bytes, 8), u16(bytes, 18)];
    const [lower, upper] = [u16(bytes, 20), u16(bytes, 22)];
    const isLeaf = flags === PageFlag.leaf;
    const fewest = isLeaf || kind === 'commit' ? 1 : 2;
    const sound = u64(bytes, 0) === number && commit <= youngest && (isLeaf || flags === PageFlag.branch);
    const fits =
      lower % 2 === 0 && lower >= 2 * fewest && lower <= upper && PAGE_HEADER + upper < bytes.length;
    ensure(sound && fits, 'has a damaged header', number);

    const nodes: Node[] = [];
    let used = PAGE_HEADER + upper;
    for (let index = 0; index < lower / 2; index++) {
      const start = PAGE_HEADER + u16(bytes, PAGE_HEADER + 2 * index);
      const inside = start % 2 === 0 && start >= PAGE_HEADER + upper && start + NODE_HEADER <= bytes.length;
      ensure(inside, 'has a damaged index', number);
      const low = u32(bytes, start);
      const high = u16(bytes, start + 4);
      const keyLength = u16(bytes, start + 6);
      const at = start + NODE_HEADER + keyLength;
      const overflows = isLeaf && high === NodeFlag.overflow;
      const end = at + (overflows ? OVERFLOW_REFERENCE : isLeaf ? low : 0);
      const known =
        kind === 'table' ? high === NodeFlag.tree && low === TREE_RECORD : high === 0 || overflows;
      ensure(end <= bytes.length && known, 'has a damaged entry', number);
      used += end - start + ((end - start) % 2);

      const key = isLeaf || index > 0 ? keyOf(kind, bytes, start + NODE_HEADER, keyLength) : '';
      const before = index > (isLeaf ? 0 : 1) ? nodes[index - 1]?.key : undefined;
      ensure(key !== undefined && (before === undefined || before < key), 'has a damaged key', number);
      nodes.push({ key, number: low, at, overflow: overflows ? u64(bytes, at) : undefined });
    }
    ensure(used === bytes.length, 'has a damaged entry', number);
    return { bytes, commit, isLeaf, nodes };
  }

  /** How many pages a value that is not in its leaf page takes. */
  overflowPages(
    { bytes, commit }: Page,
    { overflow = 0, number: length, at }: Node,
    youngest = commit,
  ): number {
    const header = this.read(overflow * this.pageSize, PAGE_HEADER);
    const pages = u32(header, 20);
    const sound =
      u64(header, 0) === overflow &&
      Math.max(u64(header, 8), u64(bytes, at + 8)) <= youngest &&
      u16(header, 18) === PageFlag.overflow &&
      u64(bytes, at + 16) === pages &&
      PAGE_HEADER + length <= pages * this.pageSize;
    ensure(sound, 'has a damaged header', overflow);
    return pages;
  }

  value(page: Page, node: Node): Buffer {
    const { overflow, number: length, at } = node;
    if (overflow === undefined) return page.bytes.subarray(at, at + length);
    this.overflowPages(page, node, Infinity);
    return this.read(overflow * this.pageSize + PAGE_HEADER, length);
  }
}
