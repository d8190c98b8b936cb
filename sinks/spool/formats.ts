import type { Cdr } from '../contract.js';
import { FILE_HEADER_LENGTH, fileHeader, withRecordHeader } from './ber/file.js';
import { encodeSCdr } from './ber/s-cdr.js';
import { formatRows, SPOOL_CSV_HEADER } from './csv.js';
import type { FormatName, SpoolFormat } from './format.js';
import { isSessionRecord } from './increments.js';

const jsonLine = (record: Cdr, node: string): string =>
  `${JSON.stringify(Object.assign({}, record, { node }))}\n`;

export const FORMATS: Readonly<Record<FormatName, SpoolFormat>> = {
  csv: {
    extension: 'csv',
    headerLength: SPOOL_CSV_HEADER.length,
    header: () => Buffer.from(SPOOL_CSV_HEADER),
    takes: () => true,
    encode: (records, node) => Buffer.from(formatRows(records, node)),
  },
  json: {
    extension: 'json',
    headerLength: 0,
    header: () => Buffer.alloc(0),
    takes: () => true,
    encode: (records, node) => Buffer.from(records.map((record) => jsonLine(record, node)).join('')),
  },
  ber: {
    extension: 'ber',
    headerLength: FILE_HEADER_LENGTH,
    header: fileHeader,
    takes: isSessionRecord,
    encode: (records, node, before) =>
      Buffer.from(
        records
          .filter(isSessionRecord)
          .map((record, at) => withRecordHeader(encodeSCdr(record, node, before + at + 1)))
          .join(''),
        'latin1',
      ),
  },
};
