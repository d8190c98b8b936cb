/** The subscriber cache, and standing in for the HLR. */
import { IMSI_RULE, isImsi } from '../../../codec/identities.js';
import { GmmCause } from '../../../codec/nas/index.js';
import type { ArgumentsOf } from '../../../config/index.js';
import type { Operations } from '../../../core/operations.js';
import { command, ENABLED, type Lines, type Output, type Vty, type VtyCommand } from '../command.js';

/** The GMM cause of each of the HLR's errors. */
const RESULTS = {
  ok: undefined,
  'system-failure': GmmCause.networkFailure,
  'data-missing': GmmCause.invalidMandatoryInformation,
  'unexpected-data-value': GmmCause.protocolError,
  'unknown-subscriber': GmmCause.imsiUnknownInHlr,
  'roaming-not-allowed': GmmCause.gprsNotAllowedInPlmn,
};

/** TS 29.060 §7.7.27: the organisation, then the number. */
const PDP_TYPES: Readonly<Record<string, string>> = {
  ipv4: '0121',
  ipv6: '0157',
  ipv4v6: '018d',
  ppp: '0001',
};

/** As the HLR sent it: after the type of an international number, or else after its length. */
function msisdnOctets(msisdn: string): string {
  const pairs = msisdn.replace('+', '').match(/..?/g) ?? [];
  const first = msisdn.startsWith('+') ? '91' : pairs.length.toString(16).padStart(2, '0');
  return [first, ...pairs.map((pair) => (pair[1] ?? 'f') + pair.charAt(0)), ''].join(' ');
}

function* cache({ host: { node } }: Vty): Lines {
  for (const { imsi, msisdn, hlr, authorized, vectors, apns } of node.operations.subscribers()) {
    const mm = node.operations.mm.byImsi(imsi);
    const lac = mm?.cell.lac ?? 0;
    yield* ['  Subscriber:', `    Authorized: ${Number(authorized)}`];
    yield* [`    LAC: ${lac}/0x${lac.toString(16)}`, `    IMSI: ${imsi}`];
    if (msisdn !== undefined) yield `    MSISDN (BCD): ${msisdnOctets(msisdn)}`;
    if (mm?.imei !== undefined) yield `    IMEI: ${mm.imei}`;
    for (const { contextId = 0, address, apn } of mm?.subscription?.apns ?? [])
      yield `    PDP info: Id: ${contextId}, Type: 0x${PDP_TYPES[address?.type ?? ''] ?? '0000'}, APN: '${apn}'`;
    if (msisdn !== undefined) yield `    MSISDN: ${msisdn}`;
    if (hlr !== undefined) yield `    HLR: ${hlr}`;
    if (vectors > 0) yield `    Authentication vectors: ${vectors}`;
    for (const apn of apns) yield `    APN: ${apn}`;
  }
}

function update<S extends string>(
  syntax: S,
  help: string,
  act: (operations: Operations, imsi: string, args: NoInfer<ArgumentsOf<S>>) => Output,
): VtyCommand {
  return {
    ...ENABLED,
    syntax: `update-subscriber imsi IMSI ${syntax}`,
    help,
    run({ host }, [typed, ...args]) {
      const imsi = String(typed);
      return isImsi(imsi) ? act(host.node.operations, imsi, args as ArgumentsOf<S>) : `% ${IMSI_RULE}`;
    },
  };
}

const octets = (hex: string, length: number): Buffer | undefined =>
  hex.length === 2 * length && /^[\da-f]*$/i.test(hex) ? Buffer.from(hex, 'hex') : undefined;

const noRecord = (imsi: string): string => `% unable to get subscriber record for ${imsi}`;

/** The reply when an operator answers in the HLR's place, but no procedure was waiting for that. */
const unheeded = (operations: Operations, imsi: string): string =>
  operations.hasSubscriber(imsi) ? `Note: no procedure waits for the HLR for ${imsi}` : noRecord(imsi);

export const SUBSCRIBER_COMMANDS = [
  command('show subscriber cache', 'The subscribers that the SGSN has a record of', cache),
  update('create', 'Make a record', (ops, imsi) => {
    if (ops.createSubscriber(imsi)) return undefined;
    return `% ${ops.hasSubscriber(imsi) ? 'subscriber record already exists' : 'there is no room'} for ${imsi}`;
  }),
  update('destroy', 'Remove the record', (ops, imsi) =>
    ops.destroySubscriber(imsi) ? undefined : `% subscriber record does not exist for ${imsi}`,
  ),
  update('cancel (update-procedure|subscription-withdraw)', 'Cancel the location', (ops, imsi, [kind]) => {
    const cancelled = ops.cancelLocation(imsi, kind === 'update-procedure' ? 'update' : 'withdraw');
    return cancelled || ops.hasSubscriber(imsi)
      ? undefined
      : [`% no subscriber record for ${imsi}`, noRecord(imsi)];
  }),
  {
    ...update('insert auth-triplet <1-5> sres SRES rand RAND kc KC', 'Add a triplet', (ops, imsi, args) => {
      const [sres, rand, kc] = [octets(args[1], 4), octets(args[2], 16), octets(args[3], 8)];
      if (sres && rand && kc)
        return ops.insertTriplet(imsi, args[0], { sres, rand, kc }) ? undefined : noRecord(imsi);
      // The value is not repeated, as it may be most of a key.
      const faulty = sres === undefined ? 'SRES' : rand === undefined ? 'RAND' : 'Kc';
      return [`% invalid ${faulty} value`, '% SRES, RAND and Kc are 8, 32 and 16 hex digits.'];
    }),
    secret: true,
  },
  update('update-auth-info', 'Answer Send Auth Info', (ops, imsi) =>
    ops.updateAuthInfo(imsi) ? undefined : unheeded(ops, imsi),
  ),
  update(
    'update-location-result (ok|system-failure|data-missing|unexpected-data-value|unknown-subscriber|roaming-not-allowed)',
    'Answer Update Location',
    (ops, imsi, [result]) =>
      ops.updateLocationResult(imsi, RESULTS[result]) ? undefined : unheeded(ops, imsi),
  ),
];
