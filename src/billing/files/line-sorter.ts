import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { messageOf } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';

const RUN_LINES = 50_000;
/** A run of unusually long lines ends at this size instead. */
const RUN_CHARACTERS = 32 << 20;
const READ_BYTES = 8192;

type Lines = Iterator<string, undefined>;

function* linesAt(file: number, start: number, end: number): Lines {
  const [buffer, decoder] = [Buffer.alloc(READ_BYTES), new StringDecoder()];
  let rest = '';
  for (let at = start; at < end; at += READ_BYTES) {
    const length = readSync(file, buffer, 0, Math.min(READ_BYTES, end - at), at);
    const lines = (rest + decoder.write(buffer.subarray(0, length))).split('\n');
    rest = lines.pop() ?? '';
    yield* lines;
  }
}

function* mergedPair(left: Lines, right: Lines): Lines {
  let [a, b] = [left.next().value, right.next().value];
  while (a !== undefined || b !== undefined) {
    if (a !== undefined && (b === undefined || a <= b)) {
      yield a;
      a = left.next().value;
    } else if (b !== undefined) {
      yield b;
      b = right.next().value;
    }
  }
}

function merged(runs: readonly Lines[]): Lines {
  const half = runs.length >> 1;
  if (half === 0) return runs[0] ?? [].values();
  return mergedPair(merged(runs.slice(0, half)), merged(runs.slice(half)));
}

/** An external merge sort of lines of text. What does not fit in a run goes to a temporary file. */
export class LineSorter {
  count = 0;
  private lines: string[] = [];
  private characters = 0;
  private readonly runs: Lines[] = [];
  private file: number | undefined;
  private size = 0;

  constructor(private readonly runLines = RUN_LINES) {}

  add(line: string): void {
    this.count++;
    this.characters += line.length;
    if (this.lines.push(line) >= this.runLines || this.characters >= RUN_CHARACTERS) this.spill();
  }

  /** The lines can be read only once. */
  sorted(): Iterable<string> {
    const lines = merged([...this.runs, this.lines.sort().values()]);
    this.lines = [];
    return { [Symbol.iterator]: () => lines };
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
  }

  private spill(): void {
    const bytes = Buffer.from(`${this.lines.sort().join('\n')}\n`);
    [this.lines, this.characters] = [[], 0];
    try {
      if (this.file === undefined) {
        const path = join(tmpdir(), `sgsn-sort-${randomUUID()}`);
        this.file = openSync(path, 'wx+', 0o600);
        // The file is unlinked at once, so that not even a crash leaves subscribers' data behind.
        unlinkSync(path);
      }
      writeFileSync(this.file, bytes);
    } catch (error) {
      throw new UserError(`cannot sort in ${tmpdir()}; set TMPDIR to another folder: ${messageOf(error)}`);
    }
    this.runs.push(linesAt(this.file, this.size, (this.size += bytes.length)));
  }
}
