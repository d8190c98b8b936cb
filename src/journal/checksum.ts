/**
 * A `meta` entry or a secret as the journal stores it: `#`, a CRC-32 of its key and its text in eight hex digits,
 * then the text. Format versions 1 and 2 store the text alone, which never starts with `#`.
 */
import { crc32 } from 'node:zlib';
import { hex32 } from '../platform/text.js';
import { DamagedJournalError } from './damage.js';

const PREFIX_LENGTH = 9;
/** A context's keys are a JSON object, and the node's own secret is hex. */
const NODE_SECRET = /^[\da-f]{48}$/;

export function withChecksum(key: number | string, text: string): string {
  return `#${hex32(crc32(`${key} ${text}`))}${text}`;
}

export function hasChecksum(stored: string): boolean {
  return stored.startsWith('#');
}

/** The text of a stored value, or undefined if it fails its checksum. */
export function checkedText(key: number | string, stored: string): string | undefined {
  if (!hasChecksum(stored)) return stored;
  const text = stored.slice(PREFIX_LENGTH);
  return stored === withChecksum(key, text) ? text : undefined;
}

/** The parser's own error is dropped, because it would quote the key. */
function isOldSecret(text: string): boolean {
  try {
    return NODE_SECRET.test(text) || JSON.parse(text) instanceof Object;
  } catch {
    return false;
  }
}

/** The text of a stored secret, or undefined if it is damaged. */
export function soundSecret(key: number, stored: string): string | undefined {
  return hasChecksum(stored) || isOldSecret(stored) ? checkedText(key, stored) : undefined;
}

export function parseSecret(key: number, stored: string): string {
  const text = soundSecret(key, stored);
  if (text === undefined) throw new DamagedJournalError('a key cannot be read');
  return text;
}
