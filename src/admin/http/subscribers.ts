/** Subscriber search. It scans, as an index would cost memory whether or not anyone looks. */
import { isIPv4, isIPv6, SocketAddress } from 'node:net';
import { formatCell } from '../../codec/identities.js';
import type { MmContext, PdpContext } from '../../core/ports.js';
import type { Session, Subscriber, SubscriberPage } from './api.js';
import type { WebOperations } from './host.js';
import type { Scan } from './scans.js';

const PAGE_ROWS = 50;
/** The clock is read only after this many contexts, because reading it costs more than checking one. */
const CONTEXTS_PER_STEP = 32;

function sessionOf({ apn, address, sm, volIn, volOut }: PdpContext): Session {
  const addresses = [address?.ipv4, address?.ipv6].filter((one) => one !== undefined);
  return {
    apn,
    addresses,
    state: sm === 'active' ? sm : sm === 'activating' ? 'opening' : 'closing',
    volIn,
    volOut,
  };
}

function subscriberOf({ pdp }: WebOperations, mm: MmContext): Subscriber {
  const { id, imsi = '', imei, state, contact, awaiting } = mm;
  return {
    id,
    imsi,
    msisdn: mm.subscription?.msisdn,
    imei,
    state,
    contact,
    awaiting,
    access: mm.rat === 'gb' ? '2G' : '3G',
    cell: formatCell(mm.cell),
    sessions: pdp.ofMm(mm).map(sessionOf),
  };
}

/** The /64 of a canonical address. A phone picks the rest itself (TS 23.060 §9.2.1.1). */
function prefixOf(ipv6: string): string {
  const [head = [], tail = []] = ipv6.split('::').map((half) => half.split(':').filter(Boolean));
  const zeros = Array<string>(8 - head.length - tail.length).fill('0');
  return [...head, ...zeros, ...tail].slice(0, 4).join(':');
}

function addressMatcher(text: string): (address: PdpContext['address']) => boolean | undefined {
  if (isIPv4(text)) return (address) => address?.ipv4 === text;
  if (!isIPv6(text))
    return (address) => (text.includes('.') ? address?.ipv4 : address?.ipv6)?.startsWith(text);
  const prefix = prefixOf(new SocketAddress({ address: text, family: 'ipv6' }).address);
  return (address) => address?.ipv6 !== undefined && prefixOf(address.ipv6) === prefix;
}

function matcher({ pdp }: WebOperations, query: string): (mm: MmContext) => boolean {
  if (/[.:]/.test(query)) {
    const matches = addressMatcher(
      query
        .trim()
        .toLowerCase()
        .replace(/[%/].*/, ''),
    );
    return (mm) => pdp.ofMm(mm).some(({ address }) => matches(address));
  }
  const digits = query.replace(/[\s()+-]/g, '');
  // The label on a phone ends in a check digit, which is not sent (TS 23.003 §6.2.1).
  const imeiDigits = digits.slice(0, 14);
  return ({ imsi, imei, subscription }) =>
    imsi?.includes(digits) === true ||
    subscription?.msisdn?.includes(digits) === true ||
    imei?.includes(imeiDigits) === true;
}

/** Oldest first, from the context after `after`, so that pages stay put while phones come and go. */
export function* search(operations: WebOperations, query: string, after: number): Scan<SubscriberPage> {
  const matches = matcher(operations, query);
  const rows: Subscriber[] = [];
  let seen = 0;
  for (const mm of operations.mm.all()) {
    if (mm.id > after && mm.imsi !== undefined && matches(mm)) {
      if (rows.length === PAGE_ROWS) return { rows, next: rows.at(-1)?.id };
      rows.push(subscriberOf(operations, mm));
    }
    if (++seen % CONTEXTS_PER_STEP === 0) yield;
  }
  return { rows, next: undefined };
}

/** The subscriber's context, or else an attach under way that claims its IMSI. */
export function* find(operations: WebOperations, imsi: string): Scan<Subscriber | undefined> {
  const { mm: table } = operations;
  const admitted = table.byImsi(imsi);
  if (admitted !== undefined || table.attaching === 0) return admitted && subscriberOf(operations, admitted);
  let seen = 0;
  for (const mm of table.all()) {
    if (mm.imsi === imsi) return subscriberOf(operations, mm);
    if (++seen % CONTEXTS_PER_STEP === 0) yield;
  }
  return undefined;
}
