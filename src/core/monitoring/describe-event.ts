/** Events in words, for the log and for operators. */
import { GtpCause } from '../../codec/gtp/index.js';
import { formatCell } from '../../codec/identities.js';
import { GmmCause, SmCause } from '../../codec/nas/index.js';
import type { SgsnEvent } from '../../events/event.js';
import { hex32 } from '../../platform/text.js';

const CAUSES: Record<string, Record<string, number> | undefined> = {
  gmm: GmmCause,
  sm: SmCause,
  gtp: GtpCause,
};
const ACRONYMS = /\b(apn|gprs|ggsn|gsm|hlr|ime?s?i|llc|mac|me|ms|msc|nsapi|pdp|plmn|sndcp|tft)\b/g;

export function describeCause(protocol: string, cause: number): string {
  const [name] = Object.entries(CAUSES[protocol] ?? {}).find(([, value]) => value === cause) ?? [];
  const words = name?.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
  return `cause ${cause}${words === undefined ? '' : ` (${words.replace(ACRONYMS, (word) => word.toUpperCase())})`}`;
}

function details(event: SgsnEvent, protocol: string): (string | false | undefined)[] {
  return [
    'neighbor' in event && `neighbor ${JSON.stringify(event.neighbor.name)}`,
    'neighbors' in event && `from ${event.neighbors.map((name) => JSON.stringify(name)).join(' or ')}`,
    'validated' in event && event.validated && 'for an authenticated phone',
    'identity' in event && event.identity.toUpperCase(),
    'imei' in event && event.imei !== undefined && `IMEI ${event.imei}`,
    'rat' in event && (event.rat === 'gb' ? '2G' : '3G'),
    'serviceType' in event && event.serviceType,
    'cell' in event && `cell ${formatCell(event.cell)}`,
    'ptmsi' in event && event.ptmsi !== undefined && `P-TMSI ${hex32(event.ptmsi)}`,
    'nonBroadcastRai' in event && event.nonBroadcastRai && 'to leave this node',
    'nsapi' in event && `NSAPI ${event.nsapi}`,
    'apn' in event && event.apn !== undefined && `APN ${JSON.stringify(event.apn)}`,
    'ggsn' in event && `GGSN ${event.ggsn}`,
    'address' in event && event.address?.ipv4,
    'address' in event && event.address?.ipv6,
    'volIn' in event && `${event.volIn} bytes up, ${event.volOut} down`,
    'umts' in event && `${event.umts ? 'UMTS' : 'GSM'} AKA, GEA${event.gea}`,
    'subscription' in event && `APNs ${JSON.stringify(event.subscription.apns.map(({ apn }) => apn))}`,
    'resync' in event && event.resync && 'to resynchronise',
    'kind' in event && event.kind,
    'path' in event && `${event.restartCounter} from ${event.path}`,
    'powerOff' in event && event.powerOff && 'switching off',
    'cause' in event && event.cause !== undefined && describeCause(protocol, event.cause),
    'reason' in event && event.reason,
    'how' in event && event.how,
  ];
}

/** Such as `GMM attach rejected: cause 7 (GPRS not allowed)`. */
export function describeEvent(event: SgsnEvent): string {
  const [protocol = '', name = ''] = event.type.split('.');
  const layer = protocol in CAUSES ? protocol.toUpperCase() : protocol;
  const facts = details(event, protocol).filter(Boolean).join(', ');
  return `${layer} ${name.replaceAll('-', ' ').replace('rau', 'routing area update').replace('sgsn', 'SGSN')}${facts && `: ${facts}`}`;
}
