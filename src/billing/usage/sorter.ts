import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { messageOf } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';
import { PDP_EVENTS, type Row } from './row.js';

const RUN_ROWS = 50_000;
const READ_BYTES = 8192;

/**
 * Makes a line that sorts as text by charging id, time and event. Tabs can separate the fields, because no
 * field has a control character.
 */
function pack(row: Row): string {
  return [
    String(row.chargingId).padStart(10, '0'),
    String(row.steadyTime).padStart(15, '0'),
    PDP_EVENTS.indexOf(row.event),
    row.time - row.steadyTime,
    row.duration,
    row.volIn,
    row.volOut,
    row.imsi,
    row.sgsn,
    row.ggsn,
    row.address,
    row.apn,
  ].join('\t');
}

function unpack(line: string): Row {
  const [
    id,
    steady,
    event,
    step,
    duration,
    volIn,
    volOut,
    imsi = '',
    sgsn = '',
    ggsn = '',
    address = '',
    apn = '',
  ] = line.split('\t');
  return {
    chargingId: Number(id),
    time: Number(steady) + Number(step),
    steadyTime: Number(steady),
    event: PDP_EVENTS[Number(event)] ?? 'pdp-periodic',
    duration: Number(duration),
    volIn: Number(volIn),
    volOut: Number(volOut),
    imsi,
    sgsn,
    ggsn,
    address,
    apn,
  };
}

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

/**
 * Files come in any order, overlap, and repeat rows after a rewind. Sorting settles all of that without
 * remembering the sessions that have ended. What does not fit in a run goes to a temporary file.
 */
export class Sorter {
  count = 0;
  private lines: string[] = [];
  private readonly runs: Lines[] = [];
  private file: number | undefined;
  private size = 0;

  constructor(private readonly runRows = RUN_ROWS) {}

  add(row: Row): void {
    this.count++;
    if (this.lines.push(pack(row)) >= this.runRows) this.spill();
  }

  /** Yields the rows in order, without duplicates. */
  *rows(): Generator<Row> {
    const lines = merged([...this.runs, this.lines.sort().values()]);
    for (let last, line; (line = lines.next().value) !== undefined; last = line)
      if (line !== last) yield unpack(line);
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
  }

  private spill(): void {
    const bytes = Buffer.from(`${this.lines.sort().join('\n')}\n`);
    this.lines = [];
    try {
      if (this.file === undefined) {
        const path = join(tmpdir(), `sgsn-usage-${randomUUID()}`);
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
