/** `sgsn verify --mend`. It destroys nothing: each file that it replaces is kept under a hidden name. */
import { createReadStream, createWriteStream, type Stats } from 'node:fs';
import { chmod, chown, link, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { CDR_CSV_HEADER } from '../../../sinks/cdr-csv.js';
import { messageOf, printable } from '../../platform/text.js';
import { GZIP, unpacked } from '../../platform/unpack.js';
import { UserError } from '../../platform/user-error.js';
import { nameOf } from '../files/file-lines.js';
import { LineSorter } from '../files/line-sorter.js';
import type { Repairs } from './comparison.js';
import { RowReader } from './csv-format.js';
import type { RecordName } from './findings.js';
import { type Found, sortable } from './matcher.js';
import { missingPrefix } from './rotated-files.js';

const NEWLINE = 0x0a;
const ROWS_PER_WRITE = 1024;

/** A hidden name is not matched by the patterns with which billing finds its files. */
const hiddenName = (path: string, suffix: string): string =>
  join(dirname(path), `.${basename(path)}.${suffix}`);

async function isGzipped(path: string): Promise<boolean> {
  for await (const head of createReadStream(path, { end: 1 }))
    return (head as Buffer).toString('hex') === GZIP;
  return false;
}

/** Writes a file beside `path`, with the owner and the mode of `model`, and lets `install` give it its name. */
async function writeBeside(
  path: string,
  content: AsyncIterable<Buffer> | Iterable<string>,
  { model, gzip }: { model: Stats | undefined; gzip: boolean },
  install: (draft: string) => Promise<void>,
): Promise<void> {
  const draft = hiddenName(path, `draft-${process.pid}`);
  try {
    const output = createWriteStream(draft, { flags: 'wx', mode: 0o600, flush: true });
    await (gzip ? pipeline(content, createGzip(), output) : pipeline(content, output));
    if (model !== undefined) {
      // The daemon must still be able to write its file, and billing to read it.
      await chown(draft, model.uid, model.gid);
      await chmod(draft, model.mode);
    }
    await install(draft);
    const folder = await open(dirname(path));
    await folder.sync().catch(() => undefined);
    await folder.close();
  } catch (error) {
    throw new UserError(`cannot write ${nameOf(path)}: ${printable(messageOf(error))}`);
  } finally {
    await rm(draft, { force: true });
  }
}

/** Gathers what a comparison finds wrong with the files, and then changes them. */
export class FileRepairs implements Repairs {
  private readonly additions = new LineSorter();
  private readonly removals = new LineSorter();
  private firstId: string | undefined;

  get hasRemovals(): boolean {
    return this.removals.count > 0;
  }

  add(written: string, { index, id }: RecordName): void {
    this.firstId ??= id;
    this.additions.add(`${sortable(index)}\t${written}`);
  }

  remove({ part, position, text }: Found): void {
    this.removals.add([sortable(part), sortable(position), part, position, text].join('\t'));
  }

  /** Writes the missing rows to a new file beside `beside`. Returns its path and their count, unless there are none. */
  async writeMissing(beside: string): Promise<{ path: string; rows: number } | undefined> {
    if (this.firstId === undefined) return undefined;
    const model = await stat(beside).catch(() => undefined);
    const name = missingPrefix(beside) + this.firstId;
    // Unlike a rename, a link never replaces a file.
    await writeBeside(name, this.missingText(), { model, gzip: false }, (draft) => link(draft, name));
    return { path: name, rows: this.additions.count };
  }

  /** Replaces each file that has lines to remove. */
  async *removeLines(
    paths: readonly string[],
  ): AsyncGenerator<{ path: string; rows: number; original: string }> {
    const removals = this.removals.sorted()[Symbol.iterator]();
    const take = (): Omit<Found, 'time'> | undefined => {
      const [, , part, position, text] = (removals.next().value as string | undefined)?.split('\t') ?? [];
      return text === undefined ? undefined : { part: Number(part), position: Number(position), text };
    };
    let next = take();
    for (const [part, given] of paths.entries()) {
      if (next?.part !== part) continue;
      const path = await realpath(given);
      const [model, reader] = [await stat(path), new RowReader(part, () => undefined)];
      const original = hiddenName(path, `unmended-${Date.now()}`);
      let rows = 0;
      const keeps = (line: Buffer): boolean => {
        const row = reader.read(line.toString().replace(/\n$/, ''));
        if (next?.part !== part || next.position !== reader.line || row?.text !== next.text) return true;
        [next, rows] = [take(), rows + 1];
        return false;
      };
      await writeBeside(
        path,
        filteredLines(path, keeps),
        { model, gzip: await isGzipped(path) },
        async (draft) => {
          if (next?.part === part || (await stat(path)).ino !== model.ino)
            throw new Error(
              'it has changed meanwhile, or is not UTF-8 with LF or CRLF. It was left as it is',
            );
          await link(path, original);
          await rename(draft, path);
        },
      );
      yield { path: given, rows, original };
    }
  }

  close(): void {
    this.additions.close();
    this.removals.close();
  }

  private *missingText(): Generator<string> {
    const rows = [CDR_CSV_HEADER];
    for (const line of this.additions.sorted())
      if (rows.push(`${line.slice(line.indexOf('\t') + 1)}\n`) >= ROWS_PER_WRITE)
        yield rows.splice(0).join('');
    yield rows.join('');
  }
}

/** The lines stay bytes, so that those of other programs are kept exactly, whatever their encoding. */
async function* filteredLines(path: string, keeps: (line: Buffer) => boolean): AsyncGenerator<Buffer> {
  let rest = Buffer.alloc(0);
  for await (const piece of unpacked(createReadStream(path), () => undefined)) {
    const lines: Buffer[] = [];
    rest = Buffer.concat([rest, piece]);
    for (let end; (end = rest.indexOf(NEWLINE) + 1) > 0; rest = rest.subarray(end))
      lines.push(rest.subarray(0, end));
    yield Buffer.concat(lines.filter(keeps));
  }
  if (rest.length > 0 && keeps(rest)) yield rest;
}
