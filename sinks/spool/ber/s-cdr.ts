/** The S-CDR: `SGSNPDPRecord` of TS 32.298. */
import { asText } from '../../cdr-csv.js';
import { incrementsOf, type Session, type SessionRecord } from '../increments.js';
import { causeForRecClosing, changeCondition } from './causes.js';
import {
  CONSTRUCTED,
  constructed,
  element,
  integer,
  OBJECT_IDENTIFIER,
  primitive,
  SEQUENCE,
  UNIVERSAL,
  unsigned,
  UTF8_STRING,
} from './tlv.js';
import { fromHex, ia5, ipAddress, isdnAddress, plmnId, tbcd, timeStamp } from './values.js';

/**
 * 1.2.840.113556.1.8000.2554.42943.12556.38778.16555.36847.2696470.10671652. Below 2554, anyone may add the parts of a UUID.
 * X.667's single arc for a UUID is too large for Wireshark.
 */
export const EXTENSION_OID = fromHex('2a864886f71401be40937a82cf3fe20c82ae7a81812b829f6f81a4ca16858bac24');

/** The choice of `GPRSRecord`. */
export const SGSN_PDP_RECORD = 20;

export const TAG = {
  recordType: 0,
  servedIMSI: 3,
  servedIMEI: 4,
  sgsnAddress: 5,
  routingArea: 7,
  locationAreaCode: 8,
  cellIdentifier: 9,
  chargingID: 10,
  ggsnAddressUsed: 11,
  accessPointNameNI: 12,
  pdpType: 13,
  servedPDPAddress: 14,
  listOfTrafficVolumes: 15,
  recordOpeningTime: 16,
  duration: 17,
  sgsnChange: 18,
  causeForRecClosing: 19,
  recordSequenceNumber: 21,
  nodeID: 22,
  recordExtensions: 23,
  localSequenceNumber: 24,
  servedMSISDN: 27,
  chargingCharacteristics: 28,
  rATType: 29,
  chChSelectionMode: 32,
  servedPDPPDNAddressExt: 36,
  servingNodePLMNIdentifier: 38,
} as const;

/** The fields of `ChangeOfCharCondition`. */
export const CONTAINER = { qosNegotiated: 2, uplink: 3, downlink: 4, changeCondition: 5, changeTime: 6 };
/** The field of `ManagementExtension` that holds its value. */
export const INFORMATION = 2;

const RECORD_TYPE = 18;
const TRUE = '\xff';
/** TS 29.060 §7.7.27. */
export const PDP_TYPES = {
  ipv4: '\xf1\x21',
  ipv6: '\xf1\x57',
  ipv4v6: '\xf1\x8d',
  ppp: '\xf0\x01',
  unknown: undefined,
};
/** TS 29.060 §7.7.50. */
export const RAT_TYPES = { '3G': '\x01', '2G': '\x02' };
/** The field is mandatory, so a subscriber for whom the HLR gave none gets the profile "normal". */
const NORMAL_CHARGING = 0x0800;
const [HOME_DEFAULT, ROAMING_DEFAULT] = [3, 4];

const sequence = (contents: string): string => element(UNIVERSAL | CONSTRUCTED, SEQUENCE, contents);
const pdpAddress = (address: string): string | undefined => constructed(0, ipAddress(address)) || undefined;

/** TS 29.060 §7.7.34 has the allocation/retention priority before the profile. A CDR lacks it, so it is 0. */
function qosProfile({ qos = '' }: Session): string | undefined {
  const profile = fromHex(qos);
  return profile.length >= 3 && profile.length < 255 ? `\0${profile}` : undefined;
}

/** What the S-CDR has no field for, as JSON. Text that its field could not hold unchanged is here too. */
function extension(record: SessionRecord, unfit: Record<string, string | undefined>): string {
  const { id, journal, number, time, event, hlr, roaming, pdp } = record;
  const { sessionId, cause, nsapi, duration, volIn, volOut } = pdp;
  const fields = {
    id,
    journal,
    number,
    time,
    event,
    hlr,
    roaming,
    sessionId,
    cause,
    nsapi,
    duration,
    volIn,
    volOut,
    ...unfit,
  };
  const text = Buffer.from(JSON.stringify(fields)).toString('latin1');
  const identifier = element(UNIVERSAL, OBJECT_IDENTIFIER, EXTENSION_OID);
  return sequence(identifier + constructed(INFORMATION, element(UNIVERSAL, UTF8_STRING, text)));
}

/** The fields are in the order of their tags, so that a decoder re-encodes the same octets. */
export function encodeSCdr(record: SessionRecord, node: string, localSequenceNumber: number): string {
  const { pdp, rac, access } = record;
  const { deltaDuration, deltaIn, deltaOut } = incrementsOf(record.event, pdp);
  const closedAt = Date.parse(record.time);
  const imsi = tbcd(record.imsi, 3, 8);
  const imei = record.imei === '' ? undefined : tbcd(record.imei.padEnd(16, 'f'), 8, 8);
  const msisdn = isdnAddress(record.msisdn);
  const apn = ia5(asText(pdp.apn), 63);
  const plmn = record.mnc?.[2] === 'f' ? undefined : plmnId(record.mcc, record.mnc);
  const qos = qosProfile(pdp);
  const ggsn = ipAddress(pdp.ggsnAddr);
  const unfit = {
    ...(plmn === undefined && { mcc: record.mcc, mnc: record.mnc }),
    qos: qos === undefined ? pdp.qos : undefined,
    ggsnAddr: ggsn === undefined ? pdp.ggsnAddr : undefined,
    imsi: imsi === undefined ? record.imsi || undefined : undefined,
    imei: imei === undefined ? record.imei || undefined : undefined,
    msisdn: msisdn === undefined ? record.msisdn || undefined : undefined,
    apn: (apn ?? '') === pdp.apn ? undefined : pdp.apn,
  };
  const container =
    primitive(CONTAINER.qosNegotiated, qos) +
    primitive(CONTAINER.uplink, integer(deltaIn)) +
    primitive(CONTAINER.downlink, integer(deltaOut)) +
    primitive(CONTAINER.changeCondition, integer(changeCondition(record))) +
    primitive(CONTAINER.changeTime, timeStamp(closedAt));
  const selectionMode = integer(record.roaming === true ? ROAMING_DEFAULT : HOME_DEFAULT);
  const fields =
    primitive(TAG.recordType, integer(RECORD_TYPE)) +
    primitive(TAG.servedIMSI, imsi) +
    primitive(TAG.servedIMEI, imei) +
    constructed(TAG.sgsnAddress, ipAddress(pdp.sgsnAddr)) +
    primitive(TAG.routingArea, rac === undefined ? undefined : unsigned(rac, 1)) +
    primitive(TAG.locationAreaCode, unsigned(record.lac, 2)) +
    primitive(TAG.cellIdentifier, unsigned(record.cellId, 2)) +
    primitive(TAG.chargingID, integer(pdp.chargingId)) +
    constructed(TAG.ggsnAddressUsed, ggsn ?? ipAddress('0.0.0.0')) +
    primitive(TAG.accessPointNameNI, apn) +
    primitive(TAG.pdpType, PDP_TYPES[pdp.type]) +
    // A session with both addresses has its IPv4 address in the later field.
    constructed(TAG.servedPDPAddress, pdpAddress(pdp.ipv6 || pdp.ipv4)) +
    constructed(TAG.listOfTrafficVolumes, sequence(container)) +
    primitive(TAG.recordOpeningTime, timeStamp(closedAt - 1000 * deltaDuration)) +
    primitive(TAG.duration, integer(deltaDuration)) +
    primitive(TAG.sgsnChange, record.event === 'pdp-act' && pdp.cause === 'node-change' ? TRUE : undefined) +
    primitive(TAG.causeForRecClosing, integer(causeForRecClosing(record))) +
    primitive(
      TAG.recordSequenceNumber,
      pdp.recordNumber === undefined ? undefined : integer(pdp.recordNumber),
    ) +
    primitive(TAG.nodeID, ia5(node, 20)) +
    constructed(TAG.recordExtensions, extension(record, unfit)) +
    primitive(TAG.localSequenceNumber, integer(localSequenceNumber % 2 ** 32)) +
    primitive(TAG.servedMSISDN, msisdn) +
    primitive(TAG.chargingCharacteristics, unsigned(pdp.chargingCharacteristics ?? NORMAL_CHARGING, 2)) +
    primitive(TAG.rATType, access && RAT_TYPES[access]) +
    primitive(TAG.chChSelectionMode, pdp.chargingCharacteristics === undefined ? selectionMode : undefined) +
    constructed(TAG.servedPDPPDNAddressExt, pdp.ipv6 === '' ? undefined : pdpAddress(pdp.ipv4)) +
    primitive(TAG.servingNodePLMNIdentifier, plmn);
  return constructed(SGSN_PDP_RECORD, fields);
}
