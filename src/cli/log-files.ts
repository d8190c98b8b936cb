import { accessSync, constants, createReadStream } from 'node:fs';
import type { SgsnEvent } from '../events/event.js';
import { EventLogError, parseEventLog } from '../events/event-log.js';
import { LogOrder } from '../events/log-order.js';
import { messageOf, printable } from '../platform/text.js';
import { UserError } from '../platform/user-error.js';
import { warn } from './output.js';

function cannotRead(name: string, error: unknown): UserError {
  const isFolder = (error as NodeJS.ErrnoException).code === 'EISDIR';
  const why = isFolder ? 'it is a folder; try --state-dir' : printable(messageOf(error));
  return new UserError(`cannot read ${name}: ${why}`);
}

export function checkReadable(file: string): void {
  try {
    if (file !== '-') accessSync(file, constants.R_OK);
  } catch (error) {
    throw cannotRead(printable(file), error);
  }
}

/** The events of log files in a row, in batches. `-` is standard input. */
export async function* logEvents(files: readonly string[]): AsyncGenerator<SgsnEvent[]> {
  const order = new LogOrder();
  for (const file of files) {
    const name = file === '-' ? 'standard input' : printable(file);
    try {
      const bytes = file === '-' ? process.stdin : createReadStream(file);
      yield* parseEventLog(bytes, order, (line) => warn(`${name}: ${line}`));
    } catch (error) {
      if (error instanceof EventLogError) throw new UserError(`${name}: ${error.message}`);
      throw cannotRead(name, error);
    }
  }
}
