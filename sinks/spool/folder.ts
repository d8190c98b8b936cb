/**
 * The hidden files of one series in a spool folder. File N is written as `.SERIES-N.part`. `.SERIES-N.mark` is made
 * before that, and filled once the part is on disk. So a filled mark without a part proves the rename, whatever
 * became of the file afterwards, and a folder that was emptied or replaced has no such proof.
 */
import { join } from 'node:path';
import { z } from 'zod';
import type { Files } from './files.js';

const markSchema = z.object({ upTo: z.int().nonnegative(), sCdrs: z.int().nonnegative() });

/** The series' state once this file is closed. */
export type Mark = z.infer<typeof markSchema>;

function parseMark(text = ''): Mark | undefined {
  try {
    return markSchema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

export class Folder {
  constructor(
    readonly files: Files,
    readonly dir: string,
    private readonly series: string,
  ) {}

  part(number: number): string {
    return join(this.dir, `.${this.series}-${number}.part`);
  }

  mark(number: number): string {
    return join(this.dir, `.${this.series}-${number}.mark`);
  }

  /** The mark of this file, if it was renamed in this folder. */
  async closed(number: number): Promise<Mark | undefined> {
    if (await this.files.exists(this.part(number))) return undefined;
    return parseMark(await this.files.read(this.mark(number)));
  }

  /** Whether the part is complete, and ends there. In a pair it may be left from an earlier term of this machine. */
  async isReady(number: number, upTo: number): Promise<boolean> {
    return parseMark(await this.files.read(this.mark(number)))?.upTo === upTo;
  }

  /** The last file that was renamed in this folder. */
  async lastClosed(): Promise<(Mark & { number: number }) | undefined> {
    const numbers = (await this.files.list(this.dir))
      .map((name) => /^\.(.+)-(\d{1,15})\.mark$/.exec(name))
      .flatMap((match) => (match?.[1] === this.series ? Number(match[2]) : []));
    for (const number of numbers.sort((a, b) => b - a)) {
      const mark = await this.closed(number);
      if (mark !== undefined) return { ...mark, number };
    }
    return undefined;
  }

  /** The mark goes first, and for good, or it would prove a rename. */
  async discard(number: number): Promise<void> {
    if (await this.files.exists(this.mark(number))) {
      await this.files.remove(this.mark(number));
      await this.files.syncFolder(this.dir);
    }
    await this.files.remove(this.part(number));
  }
}
