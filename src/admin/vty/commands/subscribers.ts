/** The subscriber cache, and standing in for the HLR. */
import { IMSI_RULE, isImsi } from '../../../codec/identities.js';
import { GmmCause } from '../../../codec/nas/index.js';
import type { ArgumentsOf } from '../../../config/index.js';
import type { Operations } from '../../../core/operations.js';
import { command, ENABLED, type Lines, type Vty, type VtyCommand } from '../command.js';

/** The GMM cause of each of the HLR's errors. */
const RESULTS = {
  ok: undefined,
  'system-failure': GmmCause.networkFailure,
  'data-missing': GmmCause.invalidMandatoryInformation,
  'unexpected-data-value': GmmCause.protocolError,
  'unknown-subscriber': GmmCause.imsiUnknownInHlr,
  'roaming-not-allowed': GmmCause.gprsNotAllowedInPlmn,
};

function* cache({ host }: Vty): Lines {
  for (const { imsi, msisdn, hlr, authorized, vectors, apns } of host.node.operations.subscribers()) {
    yield* ['  Subscriber:', `    Authorized: ${Number(authorized)}`, `    IMSI: ${imsi}`];
    if (msisdn !== undefined) yield `    MSISDN: ${msisdn}`;
    if (hlr !== undefined) yield `    HLR: ${hlr}`;
    if (vectors > 0) yield `    Authentication vectors: ${vectors}`;
    for (const apn of apns) yield `    APN: ${apn}`;
  }
}

/** `act` gives false for `failure`, or an error of its own. */
function update<S extends string>(
  syntax: S,
  help: string,
  failure: string,
  act: (operations: Operations, imsi: string, args: NoInfer<ArgumentsOf<S>>) => boolean | string,
): VtyCommand {
  return {
    ...ENABLED,
    syntax: `update-subscriber imsi IMSI ${syntax}`,
    help,
    run({ host }, [typed, ...args]) {
      const imsi = String(typed);
      if (!isImsi(imsi)) return `% ${IMSI_RULE}`;
      const done = act(host.node.operations, imsi, args as ArgumentsOf<S>);
      if (done === true) return undefined;
      return done === false ? `% ${failure} for ${imsi}` : `% ${done}`;
    },
  };
}

const octets = (hex: string, length: number): Buffer | undefined =>
  hex.length === 2 * length && /^[\da-f]*$/i.test(hex) ? Buffer.from(hex, 'hex') : undefined;

const NO_RECORD = 'unable to get subscriber record';
const NOT_WAITING = 'no procedure waits for the HLR';

export const SUBSCRIBER_COMMANDS = [
  command('show subscriber cache', 'The subscribers that the SGSN has a record of', cache),
  update('create', 'Make a record', 'subscriber record already exists, or there is no room,', (ops, imsi) =>
    ops.createSubscriber(imsi),
  ),
  update('destroy', 'Remove the record', 'subscriber record does not exist', (ops, imsi) =>
    ops.destroySubscriber(imsi),
  ),
  update(
    'cancel (update-procedure|subscription-withdraw)',
    'Cancel the location',
    NO_RECORD,
    (ops, imsi, [kind]) => ops.cancelLocation(imsi, kind === 'update-procedure' ? 'update' : 'withdraw'),
  ),
  {
    ...update(
      'insert auth-triplet <1-5> sres SRES rand RAND kc KC',
      'Add a triplet',
      NO_RECORD,
      (ops, imsi, args) => {
        const [sres, rand, kc] = [octets(args[1], 4), octets(args[2], 16), octets(args[3], 8)];
        if (!sres || !rand || !kc) return 'SRES, RAND and Kc are 8, 32 and 16 hex digits.';
        return ops.insertTriplet(imsi, args[0], { sres, rand, kc });
      },
    ),
    secret: true,
  },
  update('update-auth-info', 'Answer Send Auth Info', NOT_WAITING, (ops, imsi) => ops.updateAuthInfo(imsi)),
  update(
    'update-location-result (ok|system-failure|data-missing|unexpected-data-value|unknown-subscriber|roaming-not-allowed)',
    'Answer Update Location',
    NOT_WAITING,
    (ops, imsi, [result]) => ops.updateLocationResult(imsi, RESULTS[result]),
  ),
];
