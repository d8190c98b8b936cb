/** The lines of a CDR file, however it was packed or saved. */
import { readLines } from '../../platform/lines.js';
import { messageOf, printable } from '../../platform/text.js';
import { unpacked } from '../../platform/unpack.js';
import { UserError } from '../../platform/user-error.js';

const LONGEST_LINE = 65_536;
/** An event log shows itself within its first lines, in any of its forms. */
const OPENING_LINES = 100;
const EVENT_TYPE = /^\s*(?:[[{].*)?"type": ?"(?:node|gmm|sm|gtp|charging|snapshot)\.[a-z-]+"/;

/** A file as messages name it. */
export function nameOf(file: string): string {
  return file === '-' ? 'standard input' : printable(file);
}

export function cannotRead(file: string, error: unknown): UserError {
  const { code = '' } = error as NodeJS.ErrnoException;
  return new UserError(
    `cannot read ${nameOf(file)}: ${code === 'EISDIR' ? 'it is a folder' : printable(messageOf(error))}`,
  );
}

/** Yields the lines in batches. `onBytes` counts the bytes as they are stored. */
export async function* fileLines(
  file: string,
  bytes: AsyncIterable<Buffer>,
  onBytes: (count: number) => void = () => undefined,
): AsyncGenerator<string[]> {
  let before = 0;
  try {
    for await (const lines of readLines(unpacked(bytes, onBytes), LONGEST_LINE)) {
      if (lines.slice(0, Math.max(0, OPENING_LINES - before)).some((line) => EVENT_TYPE.test(line)))
        throw new Error("it is an event log, not a file of CDRs; 'sgsn replay' prints its CDRs");
      const tooLong = lines.findIndex(({ length }) => length > LONGEST_LINE);
      if (tooLong >= 0) throw new Error(`line ${before + tooLong + 1} is too long for a CDR`);
      before += lines.length;
      yield lines;
    }
  } catch (error) {
    throw cannotRead(file, error);
  }
}
