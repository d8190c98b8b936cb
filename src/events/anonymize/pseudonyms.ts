/** A replacement for each kind of personal value. Equal values get equal ones, and different values different ones. */
import { runOf } from '../log-order.js';
import { replaceAddress } from './addresses.js';
import type { SecretKey } from './permutation.js';

/** Every network has these, so they tell nothing. */
const COMMON_APNS = ['', '*', 'internet'];

/** The check digit of an IMEI (TS 23.003 annex B). */
function luhn(digits: string): number {
  const weighted = Array.from(digits, (digit, at) => Number(digit) * (at % 2 === 0 ? 1 : 2));
  return (10 - (weighted.reduce((sum, value) => sum + (value > 9 ? value - 9 : value), 0) % 10)) % 10;
}

/** Numbers codes from 1 in the order in which they appear. It holds 1,000 codes at most, as they have three digits. */
function ordinal(seen: Map<string, string>, code: string): string {
  const number = (seen.size + 1) % 10 ** code.length;
  if (!seen.has(code)) seen.set(code, String(number).padStart(code.length, '0'));
  return seen.get(code) ?? '';
}

export class Pseudonyms {
  private readonly countries = new Map<string, string>();
  private readonly networks = new Map<string, Map<string, string>>();

  constructor(private readonly key: SecretKey) {}

  /** The first country becomes 001, which is for tests. A code that is not decimal names no country. */
  mcc(mcc: string): string {
    return /^\d{3}$/.test(mcc) ? ordinal(this.countries, mcc) : mcc;
  }

  /** The third digit is replaced by itself, because an IMSI does not show whether its MNC has one. */
  mnc(mnc: string, mcc: string): string {
    if (!/^\d{3}$/.test(mcc) || !/^\d{2,3}$/.test(mnc)) return mnc.replace(/\d/g, 'f');
    const seen = this.networks.get(mcc) ?? new Map<string, string>();
    this.networks.set(mcc, seen);
    const two = mnc.slice(0, 2);
    return ordinal(seen, two) + this.key.permuteDigits(`mnc ${mcc}${two}`, mnc.slice(2));
  }

  /** It begins with a network's new codes exactly if it began with the old ones, so `roaming` stays. */
  imsi(imsi: string): string {
    if (imsi.length < 5) return this.key.permuteDigits('imsi', imsi);
    const [mcc, mnc] = [imsi.slice(0, 3), imsi.slice(3, 6)];
    return this.mcc(mcc) + this.mnc(mnc, mcc) + this.key.permuteDigits(`imsi ${mcc}${mnc}`, imsi.slice(6));
  }

  /** An IMEI and an IMEISV of one device still share their first 14 digits. */
  imei(imei: string): string {
    if (imei.length < 14 || imei.length > 16) return this.key.permuteDigits('imei', imei);
    const device = this.key.permuteDigits('imei', imei.slice(0, 14));
    return device + (imei.length === 15 ? String(luhn(device)) : '00'.slice(0, imei.length - 14));
  }

  /** A number begins with 0 only if it did before. */
  phoneNumber(number: string): string {
    const [, plus = '', first = '', rest = ''] = /^(\+?)(\d)(\d*)$/.exec(number) ?? [];
    if (first === '0') return `${plus}0${this.key.permuteDigits('number 0', rest)}`;
    const least = 10n ** BigInt(rest.length);
    return `${plus}${least + this.key.permute('number', BigInt(first + rest) - least, 9n * least)}`;
  }

  address(address: string): string {
    return replaceAddress(this.key, address);
  }

  /** `address:port` */
  path(path: string): string {
    const [, address, port = ''] = /^(.*)(:\d{1,5})$/.exec(path) ?? [];
    return this.address(address ?? path) + port;
  }

  /** A local or foreign TLLI shares its low 30 bits with its P-TMSI, and the high bits give its type (TS 23.003 §2.6). */
  ptmsi(value: number): number {
    const size = 2 ** (value >= 2 ** 31 ? 30 : 27);
    return value - (value % size) + this.key.permuteWithin('ptmsi', value % size, 0, size - 2);
  }

  /** 0 stands for none. */
  teid(teid: number): number {
    return this.key.permuteWithin('teid', teid, 1, 2 ** 32 - 1);
  }

  /** The GGSN's records have it too. 0 marks a session that was never created. */
  chargingId(id: number): number {
    return this.key.permuteWithin('charging id', id, 1, 2 ** 32 - 1);
  }

  /** 0 and 0xfffe are reserved (TS 23.003 §4.1). */
  lac(lac: number): number {
    return this.key.permuteWithin('lac', lac, 1, 0xfffd);
  }

  rac(rac: number): number {
    return this.key.permuteWithin('rac', rac, 0, 0xfe);
  }

  cellId(id: number): number {
    return this.key.permuteWithin('cell', id, 1, 0xffff);
  }

  /** An APN may name a company. Its case has no meaning (TS 23.003 §9.1). */
  apn(apn: string): string {
    const name = apn.toLowerCase();
    return COMMON_APNS.includes(name) ? apn : `apn-${this.key.hash(`apn ${name}`, 16)}`;
  }

  nodeName(name: string): string {
    return `node-${this.key.hash(`node ${name}`, 16)}`;
  }

  /** The name of a run, or a journal's id. It would find the original records in a billing system. */
  run(run: string): string {
    return this.key.hash(`run ${run}`, 16);
  }

  sessionId(id: string): string {
    return this.eventId(id, Number(id.slice(id.lastIndexOf('-') + 1)));
  }

  eventId(id: string, seq: number): string {
    return `${this.run(runOf({ id }))}-${seq}`;
  }
}
