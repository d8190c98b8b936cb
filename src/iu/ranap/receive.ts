import { DecodeError, tryDecode } from '../../codec/decode-error.js';
import {
  decodeRanap,
  encodeRanap,
  errorIndicationFor,
  peekRanap,
  RanapCause,
  type RanapMessage,
  RanapProcedure,
  refuseRanap,
} from '../../codec/ranap/index.js';
import type { Log } from '../../platform/log.js';
import type { IuCounts } from '../counters.js';

/** Decodes a message and gives it to `act`, which is false if it does not fit. Gives the answer of TS 25.413 §10, if one is due. */
export function receiveRanap(
  { counts, log }: { readonly counts: IuCounts; readonly log: Log },
  bytes: Buffer,
  act: (message: RanapMessage) => boolean,
  /** An Error Indication outside a connection names its domain. */
  domain?: 'ps',
): Buffer | undefined {
  const message = tryDecode(decodeRanap, bytes);
  if (message instanceof DecodeError) {
    const unsupported = message.fault === 'unknown-message';
    counts[unsupported ? 'ranap:unsupported' : 'ranap:malformed']++;
    log
      .category('ranap')
      .info?.(`${unsupported ? 'Unsupported' : 'Malformed'} RANAP message: ${message.message}`);
    const refusal = unsupported ? refuseRanap(bytes) : undefined;
    if (refusal !== undefined) return refusal;
    const header = peekRanap(bytes);
    const ignored = unsupported && header?.criticality === 'ignore';
    return ignored || header?.procedure === RanapProcedure.errorIndication
      ? undefined
      : encodeRanap({ ...errorIndicationFor(bytes, message), domain });
  }
  if (message.type === 'error-indication' || message.type === 'overload') {
    counts['ranap:errors']++;
    return undefined;
  }
  if (act(message)) return undefined;
  counts['ranap:unexpected']++;
  return encodeRanap({ type: 'error-indication', cause: RanapCause.notCompatibleWithState, domain });
}
