import type { Socket } from 'node:net';
import type { Clock } from '../../platform/clock.js';
import { Pacer } from '../../platform/pacer.js';
import { drained } from '../listener.js';

/** `SET <id> cdr-resume-v1 <record id|start|now>` turns a client's `cdr-v1` TRAPs into `cdr-id-v1` ones. */
export const RESUME_VARIABLE = 'cdr-resume-v1';
export const ID_TRAP = 'cdr-id-v1';
/** `GET` gives what to resume from for the records after the present. */
export const LATEST_VARIABLE = 'cdr-latest-v1';

export interface CdrSource {
  /** The id of the journal's last CDR, or `start` if it has none. Throws a CtrlError. */
  latest(): string;
  /** The cursor after that record, or at `start` or `now`. Throws a CtrlError. */
  cursorAt(from: string): number;
  /** A few CDRs as `<id> <row>` and the cursor after them; none at the end. Throws rather than skip any. */
  next(cursor: number): { readonly lines: readonly string[]; readonly cursor: number };
  /** Gives the function that ends the calls. */
  onCommit(listener: () => void): () => void;
}

/**
 * Sends one client the journal's CDRs after a cursor, as fast as it reads them, until it has gone. Old and
 * live records come the same way, so there is no switch at which one could be missed or doubled.
 */
export async function streamCdrs(
  socket: Socket,
  source: CdrSource,
  clock: Clock,
  cursor: number,
  send: (lines: readonly string[]) => void,
): Promise<void> {
  const pacer = new Pacer(clock);
  let wake = (): void => undefined;
  const stopListening = source.onCommit(() => wake());
  socket.once('close', () => wake());
  try {
    // This yields once, so that the reply to the command is sent before the first TRAP.
    await Promise.resolve();
    while (socket.writable) {
      const next = source.next(cursor);
      cursor = next.cursor;
      if (next.lines.length === 0) {
        await new Promise<void>((resolve) => (wake = resolve));
        continue;
      }
      send(next.lines);
      await drained(socket);
      if (pacer.step()) await pacer.rest();
    }
  } finally {
    stopListening();
  }
}
