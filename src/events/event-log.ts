/** The event log: the journal as NDJSON, one event a line. It is also read in the other forms that JSON tools give it. */
import { type ByteSource, decodeText } from '../platform/lines.js';
import { unpacked, UnpackError } from '../platform/unpack.js';
import { UserError } from '../platform/user-error.js';
import { envelopeSchema, EVENT_VERSION, factSchema, type SgsnEvent } from './event.js';
import { JsonObjects, type Piece } from './json-objects.js';
import { LogOrder } from './log-order.js';

/** Events are given in batches of this much text at most, however large the pieces of the input are. */
const BATCH_CHARACTERS = 1 << 16;
const CSV_LINE = /^["']?(timestamp["']?[,;\t] ?["']?imsi|\d{17}["']?[,;\t])/i;
const ONLY_CDRS = "not an event log; 'sgsn events' writes one, and 'sgsn usage' reads CDRs";

/** A log that cannot be trusted from `line` on. */
export class EventLogError extends UserError {
  override readonly name = 'EventLogError';

  constructor(
    readonly line: number,
    cause: string,
  ) {
    super(`line ${line}: ${cause}`);
  }
}

/** A log that passed through a database may spell its times with an offset. */
function inUtc(time: unknown): unknown {
  if (typeof time !== 'string' || !/^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:[\d.]+(Z|[+-]\d\d:?\d\d)$/.test(time))
    return time;
  const ms = time.length === 24 && time[10] === 'T' ? NaN : Date.parse(time);
  return Number.isNaN(ms) ? time : new Date(ms).toISOString();
}

function parseObject(piece: Piece): Record<string, unknown> {
  const { line } = piece;
  if (piece.fault !== undefined) {
    const isCsv = CSV_LINE.test(piece.sample ?? '');
    throw new EventLogError(line, isCsv ? `this is a CSV file of CDRs, ${ONLY_CDRS}` : piece.fault);
  }
  try {
    return JSON.parse(piece.json) as Record<string, unknown>;
  } catch {
    throw new EventLogError(line, 'damaged: not a complete JSON object');
  }
}

function parseEvent(piece: Piece): SgsnEvent {
  const { line } = piece;
  const value = parseObject(piece);
  if (typeof value.v === 'number' && value.v !== EVENT_VERSION) {
    throw new EventLogError(
      line,
      `unknown event version ${value.v}; this release reads version ${EVENT_VERSION}`,
    );
  }
  if ('time' in value) value.time = inUtc(value.time);
  const error = envelopeSchema.safeParse(value).error ?? factSchema.safeParse(value).error;
  const issue = error?.issues[0];
  if (issue === undefined) return value as SgsnEvent;
  if (!('type' in value) && 'event' in value && 'imsi' in value)
    throw new EventLogError(line, `this is a JSON file of CDRs, ${ONLY_CDRS}`);
  const field = issue.path.join('.');
  if (field === 'type')
    throw new EventLogError(line, 'unknown event type; the log is damaged or from a newer release');
  throw new EventLogError(line, `damaged: field "${field}": ${issue.message}`);
}

async function* piecesOf(source: ByteSource): AsyncGenerator<Iterable<Piece>> {
  const objects = new JsonObjects();
  try {
    for await (const text of decodeText(unpacked(source))) {
      for (let at = 0; at < text.length; at += BATCH_CHARACTERS)
        yield objects.push(text.slice(at, at + BATCH_CHARACTERS));
    }
  } catch (error) {
    throw error instanceof UnpackError ? new EventLogError(objects.line, error.message) : error;
  }
  yield objects.end();
}

/**
 * Checked events, in batches. All events before a bad line are given before the error. Files that come in a row
 * share their `order`.
 */
export async function* parseEventLog(
  source: ByteSource,
  order = new LogOrder(),
  warn: (line: string) => void = (line) => process.emitWarning(line),
): AsyncGenerator<SgsnEvent[]> {
  for await (const pieces of piecesOf(source)) {
    const events: SgsnEvent[] = [];
    try {
      for (const piece of pieces) {
        const event = parseEvent(piece);
        const verdict = order.check(event);
        if (verdict.is === 'wrong') throw new EventLogError(piece.line, verdict.why);
        if (verdict.is === 'repeat') continue;
        if (verdict.missing !== undefined)
          warn(`line ${piece.line}: ${verdict.missing} events lie between this log and the one before`);
        events.push(event);
      }
    } finally {
      yield events;
    }
  }
}

/** Writes a journal's events, or some of them, so that a reader can tell a filter from a loss. */
export class EventLogWriter {
  private seq = 0;

  line(event: SgsnEvent): string {
    // A `seq` that goes back begins the log of another journal.
    const skipped = event.seq - (event.seq > this.seq ? this.seq : 0) - 1;
    this.seq = event.seq;
    if (skipped === (event.skipped ?? 0)) return `${JSON.stringify(event)}\n`;
    return `${JSON.stringify({ ...event, skipped: skipped > 0 ? skipped : undefined })}\n`;
  }
}
