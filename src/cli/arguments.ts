import { isIPv4 } from 'node:net';
import { InvalidArgumentError } from 'commander';
import { DateTime, IANAZone } from 'luxon';
import { IMSI_RULE, isImsi } from '../codec/identities.js';

/** ISO 8601, or a CDR's timestamp. Both are UTC unless a zone is given. */
export function parseTime(text: string): Date {
  return parseTimeIn('utc', text);
}

/** The same, but an ISO 8601 time that names no zone is in this one. */
export function parseTimeIn(zone: string, text: string): Date {
  const time = /^\d{14}(\d{3})?$/.test(text)
    ? DateTime.fromFormat(text.padEnd(17, '0'), 'yyyyMMddHHmmssSSS', { zone: 'utc' })
    : DateTime.fromISO(text.trim().replace(' ', 'T'), { zone });
  if (!time.isValid || !/^\s*\d{4}-?\d\d/.test(text)) {
    throw new InvalidArgumentError('Expected a time such as 2026-03-01T12:00:00Z or 20260301120000000.');
  }
  return time.toJSDate();
}

/** For a time whose zone another flag may give. */
export function checkTime(text: string): string {
  parseTime(text);
  return text;
}

export function parseZone(text: string): string {
  if (/^[a-z]/i.test(text) && IANAZone.isValidZone(text)) return text;
  throw new InvalidArgumentError('Expected an IANA name, such as Europe/Berlin or UTC.');
}

export function parseAddress(text: string): string {
  if (!isIPv4(text) || text === '0.0.0.0') throw new InvalidArgumentError("Expected a host's IPv4 address.");
  return text;
}

export function parseImsi(text: string): string {
  if (!isImsi(text)) throw new InvalidArgumentError(IMSI_RULE);
  return text;
}
