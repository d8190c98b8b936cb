import { createReadStream } from 'node:fs';
import { addressText } from '../../../../sinks/spool/ber/decode.js';
import { ipOctets } from '../../../../sinks/spool/ber/values.js';
import { rowOf, SPOOL_COLUMNS } from '../../../../sinks/spool/csv.js';
import { printable } from '../../../platform/text.js';
import { UserError } from '../../../platform/user-error.js';
import { isBlank } from '../../files/cells.js';
import { nameOf } from '../../files/file-lines.js';
import { contentsOf, withFoldersListed } from '../../spool/contents.js';
import { cellOf } from '../../spool/entry.js';
import { SpoolLineReader } from '../../spool/line-reader.js';
import type { Copy, Format, Place, Source, Spelling } from '../source.js';

/** The journal does not know the node's name. */
const COMPARED = SPOOL_COLUMNS.filter((name) => name !== 'node');

/** An S-CDR keeps an address's octets, and not how it was written. */
function comparable(column: string, cell: string): string {
  const octets = /^ipv6$|_addr$/.test(column) && cell.includes(':') ? ipOctets(cell) : undefined;
  return octets === undefined ? cell.trim() : addressText(octets);
}

function spell(cells: readonly string[]): Spelling {
  const text = JSON.stringify(COMPARED.map((column) => comparable(column, cellOf(cells, column))));
  return { key: printable(cellOf(cells, 'id')), text };
}

const parse = (text: string): string[] => JSON.parse(text) as string[];

const SPOOL_FORMAT: Format = {
  hasUniqueKeys: true,
  spell: (records) => records.map((record) => spell(rowOf(record, ''))),
  changedFields(text, copy) {
    const [cells, copied] = [parse(text), parse(copy)];
    return COMPARED.filter((_, at) => cells[at] !== copied[at]);
  },
};

/** Whether a file is the spool's, going by its first records. */
export async function isSpoolFile(path: string): Promise<boolean> {
  const [reader, bytes] = [new SpoolLineReader(), createReadStream(path)];
  try {
    await contentsOf(path, bytes, reader).next();
  } catch {
    // Whichever source reads the file will report this.
  }
  bytes.destroy();
  return reader.recognised;
}

/** Closed files of the sink `spool`, in any of its formats, and folders of them. */
export class SpoolFiles implements Source {
  readonly name = 'spool files';
  readonly sink = 'spool';
  readonly format = SPOOL_FORMAT;
  private readonly parts: string[] = [];
  private hasBer = false;
  private hasText = false;

  constructor(private readonly given: readonly string[]) {}

  async *read(onUnreadable: (place: Place) => void): AsyncGenerator<Copy[]> {
    for (const path of new Set(await withFoldersListed(this.given))) {
      const part = this.parts.push(`${nameOf(path)} line`) - 1;
      const reader = new SpoolLineReader();
      let line = 0;
      for await (const { isBer, entries, otherLines } of contentsOf(path, createReadStream(path), reader)) {
        if (isBer) this.parts[part] = `${nameOf(path)} record`;
        this.hasBer ||= isBer;
        this.hasText ||= !isBer;
        for (const other of otherLines) {
          line++;
          if (!isBlank(other)) onUnreadable({ part, position: line });
        }
        yield entries.flatMap(({ cells, position }) => {
          if (cells !== undefined)
            return { ...spell(cells), time: Date.parse(cellOf(cells, 'time')), part, position };
          onUnreadable({ part, position });
          return [];
        });
      }
      if (!reader.recognised && line > 0) throw new UserError(`${nameOf(path)} is not a file of the spool`);
    }
  }

  /** BER has no MM records, and makes no file while there are only those. */
  mayLack(text: string): boolean {
    return (
      (this.hasBer || !this.hasText) && parse(text)[COMPARED.indexOf('event')]?.startsWith('pdp-') !== true
    );
  }

  describe({ part, position }: Place): string {
    return `${this.parts[part] ?? ''} ${position}`;
  }
}
