import type { Cdr } from '../contract.js';
import { type NewFile, writeAll } from './files.js';
import type { Folder, Mark } from './folder.js';
import type { CloseReason, SpoolFormat } from './format.js';

const SLICE_RECORDS = 64;
/** A large batch comes from a busy node, where each pause is long, so it gets no more pauses than a usual one. */
const MOST_SLICES = 8;

export interface Time {
  now(): number;
  monotonic(): number;
  /** Lets other work run. */
  pause(): Promise<void>;
}

/** A file that is being written under its hidden name. Nothing in it counts until it is renamed. */
export class OpenFile {
  records = 0;
  bytes: number;
  private handles: { mark?: NewFile; part?: NewFile } = {};
  private begun: { first: Cdr; openedAt: number } | undefined;
  private lastAppendAt = 0;

  constructor(
    private readonly folder: Folder,
    private readonly number: number,
    private readonly format: SpoolFormat,
    private readonly node: string,
    /** How many S-CDRs the series has had before this file. */
    private readonly before: number,
    private readonly time: Time,
  ) {
    this.bytes = format.headerLength;
  }

  async append(batch: readonly Cdr[]): Promise<void> {
    const records = batch.filter((record) => this.format.takes(record));
    const [first] = records;
    if (first === undefined) return;
    const part = this.handles.part ?? (await this.create());
    this.lastAppendAt = this.time.now();
    this.begun ??= { first, openedAt: this.lastAppendAt };
    const pieces: Buffer[] = [];
    const size = Math.max(SLICE_RECORDS, Math.ceil(records.length / MOST_SLICES));
    for (let at = 0; at < records.length; at += size) {
      // Packets are forwarded on this thread.
      await this.time.pause();
      const slice = records.slice(at, at + size);
      pieces.push(this.format.encode(slice, this.node, this.before + this.records + at));
    }
    const bytes = Buffer.concat(pieces);
    await writeAll(part, bytes, this.bytes);
    this.bytes += bytes.length;
    this.records += records.length;
  }

  /** Puts the whole file on disk, ready for its rename. */
  async complete(reason: CloseReason, mark: Mark): Promise<void> {
    const { handles, begun, number, records, bytes, lastAppendAt, folder } = this;
    if (begun === undefined || handles.part === undefined || handles.mark === undefined)
      throw new Error('a file without records cannot be closed');
    const header = this.format.header({ ...begun, number, records, bytes, lastAppendAt, reason });
    await writeAll(handles.part, header, 0);
    await handles.part.sync();
    await folder.files.syncFolder(folder.dir);
    await writeAll(handles.mark, Buffer.from(`${JSON.stringify(mark)}\n`), 0);
    await handles.mark.sync();
    await this.release();
  }

  async release(): Promise<void> {
    const { mark, part } = this.handles;
    this.handles = {};
    await Promise.all([mark?.close(), part?.close()]);
  }

  private async create(): Promise<NewFile> {
    const { folder, number, handles } = this;
    await folder.files.makeFolder(folder.dir);
    await folder.discard(number);
    // The mark is kept open, so that it cannot be filled in a folder that has replaced the part's.
    handles.mark = await folder.files.create(folder.mark(number));
    return (handles.part = await folder.files.create(folder.part(number)));
  }
}
