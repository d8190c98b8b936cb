import {
  BssgpCause,
  decodeBssgp,
  encodeRimAddress,
  type RimPdu,
  SIGNALLING_BVCI,
} from '../../codec/bssgp/index.js';
import { DecodeError, tryDecode } from '../../codec/decode-error.js';
import type { Plmn } from '../../codec/identities.js';
import { encodeNs } from '../../codec/ns/index.js';
import type { GbCounts } from '../counters.js';
import type { Nse } from '../ns/nse.js';
import type { BvcTable } from './bvc-table.js';

/** Sends a PDU to the MME of a tracking area, with its RIM Routing Information. False if there is none. */
export type ToMme = (tai: Plmn & { readonly tac: number }, routing: Buffer, pdu: Buffer) => boolean;

/** The relay of RAN information (TS 48.018 §8c.1.4). A PDU goes on octet for octet. */
export class Rim {
  constructor(
    private readonly counts: GbCounts,
    private readonly bvcs: BvcTable,
    private readonly toMme: ToMme,
  ) {}

  /** Gives the cause of a STATUS, if the PDU cannot be routed (§8c.3.1) or speaks for another NSE's cell. */
  fromBss(nse: Nse, pdu: RimPdu, bytes: Buffer): number | undefined {
    const { source, destination } = pdu;
    if (source.kind === 'geran' && this.bvcs.rivalFor(nse, source.cell) !== undefined) {
      this.counts['bssgp:not_owner']++;
      return BssgpCause.semanticallyIncorrectPdu;
    }
    const sent =
      destination.kind === 'eutran'
        ? this.toMme(destination.tai, encodeRimAddress(destination), bytes)
        : this.toCell(pdu, bytes);
    return this.count(sent) ? undefined : BssgpCause.unknownDestinationAddress;
  }

  /** GTP has no answer for what cannot be routed. */
  fromMme(bytes: Buffer): void {
    const pdu = tryDecode(decodeBssgp, bytes);
    this.count(!(pdu instanceof DecodeError) && 'destination' in pdu && this.toCell(pdu, bytes));
  }

  private toCell({ destination }: RimPdu, sdu: Buffer): boolean {
    const bvc = destination.kind === 'geran' ? this.bvcs.ofCell(destination.cell) : undefined;
    if (bvc === undefined) return false;
    const bytes = encodeNs({ type: 'unitdata', bvci: SIGNALLING_BVCI, sdu });
    return bvc.nse.send(bytes, 0, bytes.length, SIGNALLING_BVCI);
  }

  private count(relayed: boolean): boolean {
    this.counts[relayed ? 'rim:relayed' : 'rim:unroutable']++;
    return relayed;
  }
}
