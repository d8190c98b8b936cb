/**
 * Every field of every event, classed by its name as personal or not. `PARENT.NAME` goes before a plain name. A test
 * fails for a field that is missing here.
 */

/** The fields that say what happened, when and how much, but not to whom or where. */
export const NOT_PERSONAL: ReadonlySet<string> = new Set(
  [
    // The envelope, and numbers that count within the log.
    'v seq type skipped mmId pdpId pdpIds createdSeq cdrNumber lastCdrNumber recordNumber',
    // Times and volumes.
    'time clockOffset at steadyAt agoMs copiedAt authenticatedAt createdAt intervalAt duration volIn volOut',
    // States and causes.
    'state contact awaiting sm tunnel modifying registered resynchronised cause acceptCause endCause reason how kind',
    // What a procedure asked for, and how it went.
    'identity resync umts gea combined periodic powerOff provisional serviceType unconfirmed rat ratAtGgsn',
    // A session's parameters.
    'ti tiFlag nsapi sapi contextId qos qosOnly requestedQos grantedQos chargingCharacteristics',
    // GTP. The values in `ggsns` are restart counters.
    'gtpVersion ggsnId restartCounter ggsns controlPort userPort sequence validated unacknowledged',
    // An offload's phones a second.
    'rate offloadRate',
    // Takeovers, and what a recovered CDR has beyond the fields of events.
    'term deliveredSeq index records event access roaming deltaDuration deltaIn deltaOut',
  ].flatMap((line) => line.split(' ')),
);

/** The personal fields, each with the method of `Pseudonyms` that replaces it. */
export const PERSONAL = {
  id: 'eventId',
  journal: 'run',
  source: 'run',
  sessionId: 'sessionId',
  imsi: 'imsi',
  imei: 'imei',
  imeisv: 'imei',
  msisdn: 'phoneNumber',
  hlr: 'phoneNumber',
  ptmsi: 'ptmsi',
  newPtmsi: 'ptmsi',
  tlli: 'ptmsi',
  requestTlli: 'ptmsi',
  mcc: 'mcc',
  mnc: 'mnc',
  lac: 'lac',
  rac: 'rac',
  ci: 'cellId',
  cellId: 'cellId',
  apn: 'apn',
  ipv4: 'address',
  ipv6: 'address',
  ggsn: 'address',
  sgsn: 'address',
  ggsnAddr: 'address',
  sgsnAddr: 'address',
  controlAddress: 'address',
  userAddress: 'address',
  path: 'path',
  teid: 'teid',
  controlTeid: 'teid',
  userTeid: 'teid',
  ownTeid: 'teid',
  chargingId: 'chargingId',
  neighbors: 'nodeName',
  'neighbor.name': 'nodeName',
  'neighbor.address': 'address',
} as const;

/** The maps, each with the method that replaces its keys. */
export const MAP_KEYS = { ggsns: 'path' } as const;

/** These tell the model of a phone, so every phone gets those of the simulator's. */
export const FIXED = {
  drx: '0a00',
  networkCapability: 'e5e0',
  radioCapability: '1453432b2040',
} as const;

type Kind = (typeof PERSONAL)[keyof typeof PERSONAL];
export type FieldClass = { readonly keep: true } | { readonly replace: Kind } | { readonly fixed: string };

const CLASSES = new Map<string, FieldClass>([
  ...Array.from(NOT_PERSONAL, (name) => [name, { keep: true }] as const),
  ...Object.entries(PERSONAL).map(([name, replace]) => [name, { replace }] as const),
  ...Object.entries(FIXED).map(([name, fixed]) => [name, { fixed }] as const),
]);

/** The items of an array, and the values of a map, go by the name of the array or the map. */
export function classOf(parent: string, name: string): FieldClass | undefined {
  return CLASSES.get(`${parent}.${name}`) ?? CLASSES.get(name);
}
