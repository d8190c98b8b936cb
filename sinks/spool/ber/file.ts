/** The headers of a CDR file and of its records, TS 32.297 §6.1. */
import type { CloseReason, FileSummary } from '../format.js';
import { unsigned } from './tlv.js';
import { ipOctets } from './values.js';

export const FILE_HEADER_LENGTH = 54;
export const RECORD_HEADER_LENGTH = 5;

/** Release 15, version 0. The first octet says "10 or later", and the second gives the release less 10. */
export const [RELEASE, RELEASE_EXTENSION] = ['\xe0', '\x05'];
/** The format is BER, and the records are those of TS 32.251. */
const BER_OF_32_251 = '\x27';
const CLOSURE_REASONS: Record<CloseReason, number> = { stop: 0, size: 1, time: 2, count: 3 };
const IPV4_MAPPED = `${'\0'.repeat(10)}\xff\xff`;

/** The month, day, hour and minute, and then the offset from UTC, which is plus 0. */
function fileTime(ms: number): string {
  const time = new Date(ms);
  const day = ((time.getUTCMonth() + 1) << 5) | time.getUTCDate();
  const minute = (day << 11) | (time.getUTCHours() << 6) | time.getUTCMinutes();
  return unsigned(minute * 0x1000 + 0x800, 4);
}

function nodeAddress(address = ''): string {
  const octets = ipOctets(address) ?? '\0'.repeat(16);
  return `\xff\xff\xff\xff${octets.length === 4 ? IPV4_MAPPED : ''}${octets}`;
}

export function fileHeader(file: FileSummary): Buffer {
  const [lostRecords, routingFilter, privateExtension] = ['\0', '\0\0', '\0\0'];
  const fields = [
    unsigned(file.bytes, 4),
    unsigned(FILE_HEADER_LENGTH, 4),
    RELEASE + RELEASE,
    fileTime(file.openedAt),
    fileTime(file.lastAppendAt),
    unsigned(file.records, 4),
    unsigned(file.number, 4),
    unsigned(CLOSURE_REASONS[file.reason], 1),
    nodeAddress(file.first.pdp?.sgsnAddr),
    lostRecords + routingFilter + privateExtension,
    RELEASE_EXTENSION + RELEASE_EXTENSION,
  ];
  return Buffer.from(fields.join(''), 'latin1');
}

export function withRecordHeader(record: string): string {
  return unsigned(record.length, 2) + RELEASE + BER_OF_32_251 + RELEASE_EXTENSION + record;
}
