/** Reads our own S-CDRs back into the fields of a CDR. The caller checks the result. */
import { BerError, readElements, readUnsigned } from './tlv.js';
import {
  CONTAINER,
  EXTENSION_OID,
  INFORMATION,
  PDP_TYPES,
  RAT_TYPES,
  SGSN_PDP_RECORD,
  TAG,
} from './s-cdr.js';

const hex = (octets: string): string => Buffer.from(octets, 'latin1').toString('hex');
const nibbles = (octets = ''): string => hex(octets).replace(/(.)(.)/g, '$2$1');
const digits = (octets?: string): string => nibbles(octets).replace(/f+$/, '');
const number = (octets?: string): number | undefined =>
  octets === undefined ? undefined : readUnsigned(octets);
const inner = (octets = ''): string | undefined => readElements(octets)[0]?.contents;

function fieldsOf(octets = ''): Map<number, string> {
  return new Map(readElements(octets).map(({ tag, contents }) => [tag, contents]));
}

function keyOf(table: Record<string, string | undefined>, value: string | undefined): string | undefined {
  return Object.keys(table).find((key) => table[key] === value);
}

/** An IPv6 address comes in the short form of RFC 5952. */
export function addressText(octets = ''): string {
  if (octets.length !== 16) return Buffer.from(octets, 'latin1').join('.');
  return new URL(`http://[${hex(octets).replace(/.{4}(?!$)/g, '$&:')}]`).hostname.slice(1, -1);
}

function extensionOf(octets = ''): Record<string, unknown> {
  const ours = readElements(octets).find(({ contents }) => inner(contents) === EXTENSION_OID);
  const text = Buffer.from(inner(fieldsOf(ours?.contents).get(INFORMATION)) ?? '', 'latin1').toString();
  try {
    return { ...(JSON.parse(text) as object) };
  } catch {
    throw new BerError("it lacks event-sgsn's extension");
  }
}

/** A CDR's `seq` is not carried, and is given as 0. */
export function decodeSCdr(octets: string): unknown {
  const fields = fieldsOf(fieldsOf(octets).get(SGSN_PDP_RECORD));
  const field = (name: keyof typeof TAG): string | undefined => fields.get(TAG[name]);
  const container = fieldsOf(inner(field('listOfTrafficVolumes')));
  const [deltaIn, deltaOut] = [CONTAINER.uplink, CONTAINER.downlink].map((tag) => number(container.get(tag)));
  if (deltaIn === undefined || deltaOut === undefined) throw new BerError('it has no volumes');
  const extension = extensionOf(field('recordExtensions'));
  const addresses = [field('servedPDPAddress'), field('servedPDPPDNAddressExt')].map((each) =>
    inner(inner(each)),
  );
  const address = (length: number): string => addressText(addresses.find((each) => each?.length === length));
  const plmn = field('servingNodePLMNIdentifier') && nibbles(field('servingNodePLMNIdentifier'));
  const msisdn = field('servedMSISDN') ?? '';
  const qos = container.get(CONTAINER.qosNegotiated);
  return {
    v: 1,
    seq: 0,
    imsi: digits(field('servedIMSI')),
    imei: digits(field('servedIMEI')),
    msisdn: (msisdn.startsWith('\x91') ? '+' : '') + digits(msisdn.slice(1)),
    cellId: number(field('cellIdentifier')),
    lac: number(field('locationAreaCode')),
    rac: number(field('routingArea')),
    mcc: plmn?.slice(0, 3),
    mnc: plmn && plmn.slice(4) + plmn.charAt(3).replace('f', ''),
    access: keyOf(RAT_TYPES, field('rATType')),
    ...extension,
    pdp: {
      ggsnAddr: addressText(inner(field('ggsnAddressUsed'))),
      sgsnAddr: addressText(inner(field('sgsnAddress'))),
      apn: field('accessPointNameNI') ?? '',
      type: keyOf(PDP_TYPES, field('pdpType')),
      ipv4: address(4),
      ipv6: address(16),
      chargingId: number(field('chargingID')),
      recordNumber: number(field('recordSequenceNumber')),
      qos: qos && hex(qos.slice(1)),
      chargingCharacteristics: fields.has(TAG.chChSelectionMode)
        ? undefined
        : number(field('chargingCharacteristics')),
      ...extension,
      deltaDuration: number(field('duration')),
      deltaIn,
      deltaOut,
    },
  };
}
