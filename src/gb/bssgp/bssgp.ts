import {
  BssgpCause,
  type BssgpPdu,
  decodeBssgp,
  encodeBssgp,
  Feature,
  PTM_BVCI,
  readUlUnitdata,
  SIGNALLING_BVCI,
  UnitdataView,
} from '../../codec/bssgp/index.js';
import { DecodeError, type Fault, tryDecode } from '../../codec/decode-error.js';
import { type Cell, encodeCell, formatCell, readCell } from '../../codec/identities.js';
import { Reader } from '../../codec/reader.js';
import type { Environment } from '../../platform/environment.js';
import type { Logger } from '../../platform/log.js';
import { copyOf } from '../../platform/network.js';
import { ThrottledLog } from '../../platform/throttled-log.js';
import type { GbCounts } from '../counters.js';
import type { NsUser } from '../ns/network-service.js';
import { Notices } from '../ns/notices.js';
import type { Nse } from '../ns/nse.js';
import type { Claim } from '../ns/ownership.js';
import type { RememberedCell } from '../ns/persisted-peers.js';
import type { Bvc } from './bvc.js';
import { BvcResets, HELD } from './bvc-reset.js';
import type { BvcTable } from './bvc-table.js';
import type { DownlinkQueues } from './downlink-queues.js';
import type { MsProcedures } from './ms-procedures.js';
import type { Rim } from './rim.js';
import { type Outcome, sendBssgp } from './send.js';

type BvcReset = Extract<BssgpPdu, { type: 'bvc-reset' }>;

const BSSGP_STATUS = 0x41;

const CAUSE_OF: Record<Fault, number> = {
  'too-short': BssgpCause.missingMandatoryIe,
  'missing-element': BssgpCause.missingMandatoryIe,
  'invalid-element': BssgpCause.invalidMandatoryInformation,
  'unknown-message': BssgpCause.protocolErrorUnspecified,
  'bad-checksum': BssgpCause.protocolErrorUnspecified,
};

/** LLC, as BSSGP sees it. */
export interface BssgpUser {
  /** BSSGP-UL-UNITDATA.indication */
  onUnitdata(bvc: Bvc, tlli: number, buffer: Buffer, start: number, end: number): void;
}

/** The SGSN's side of BSSGP (TS 48.018). */
export class Bssgp implements NsUser {
  private readonly view = new UnitdataView();
  private readonly log: Logger;
  private readonly notices: Notices;
  private readonly refusals: ThrottledLog;
  private readonly resets: BvcResets;

  constructor(
    env: Pick<Environment, 'clock' | 'log'>,
    private readonly counts: GbCounts,
    private readonly bvcs: BvcTable,
    queues: DownlinkQueues,
    private readonly user: BssgpUser,
    private readonly ms: MsProcedures,
    private readonly rim: Rim,
    /** Has NS test an NSE at once, and forget it if it is silent. */
    private readonly checkAlive: (nse: Nse, claim?: Claim) => void,
  ) {
    this.log = env.log.category('lbssgp');
    this.notices = new Notices(env.clock, this.log);
    this.refusals = new ThrottledLog(env.clock, this.log);
    this.resets = new BvcResets(env.clock, this.notices, bvcs, queues);
  }

  onAvailable(nse: Nse): void {
    this.resets.onAvailable(nse);
  }

  onLost(nse: Nse): void {
    this.resets.onLost(nse);
  }

  onStarted(nse: Nse, cells: readonly RememberedCell[]): void {
    for (const { bvci, cell: identifier, blocked } of cells) {
      const cell = readCell(new Reader(Buffer.from(identifier, 'hex')));
      if (!blocked && this.bvcs.rivalFor(nse, cell) !== undefined) continue;
      const bvc = this.bvcs.learn(nse, bvci, cell);
      if (bvc !== undefined) this.bvcs.setBlocked(bvc, blocked);
    }
    this.resets.request(nse);
  }

  cellsOf(nse: Nse): RememberedCell[] {
    return Array.from(this.bvcs.ofNse(nse), ({ bvci, cell, state }) => ({
      bvci,
      cell: encodeCell(cell).toString('hex'),
      blocked: state === 'blocked',
    }));
  }

  /** The operator's `bssgp bvc nsei N bvci N reset`. False if there is no such BVC. */
  reset(nse: Nse | undefined, bvci: number): boolean {
    const target = bvci === SIGNALLING_BVCI ? nse : nse && this.bvcs.get(nse, bvci);
    if (target !== undefined) this.resets.request(target);
    return target !== undefined;
  }

  onSdu(nse: Nse, bvci: number, buffer: Buffer, start: number, end: number): void {
    const { view } = this;
    let bvc = this.bvcs.get(nse, bvci);
    if (bvc !== undefined) {
      bvc.counts['packets:in']++;
      bvc.counts['bytes:in'] += end - start;
    }
    if (bvci > PTM_BVCI && readUlUnitdata(buffer, start, end, view)) {
      if (bvc?.isCell(buffer, view.cellOffset) !== true) {
        // A BSS that did not see us restart sends data with no BVC reset before it.
        bvc = this.learn(nse, bvci, readCell(new Reader(buffer.subarray(view.cellOffset))));
      }
      if (bvc?.limits === HELD) this.resets.onHeard(bvc);
      if (bvc?.state === 'unblocked')
        return this.user.onUnitdata(bvc, view.tlli, buffer, view.llcStart, view.llcEnd);
    }
    this.receiveControl(nse, bvci, copyOf(buffer, start, end));
  }

  private receiveControl(nse: Nse, bvci: number, bytes: Buffer): void {
    const pdu = tryDecode(decodeBssgp, bytes);
    if (pdu instanceof DecodeError) {
      this.counts[pdu.fault === 'unknown-message' ? 'bssgp:unsupported' : 'bssgp:malformed']++;
      return this.sendStatus(nse, CAUSE_OF[pdu.fault], bvci, bytes);
    }
    if (pdu.type === 'status') {
      const bvc = this.bvcs.get(nse, pdu.bvci ?? bvci);
      if (bvc !== undefined) bvc.counts.status++;
      return this.log.info?.(`NSE ${nse.nsei} reports BSSGP cause ${pdu.cause}`);
    }
    const outcome =
      bvci === SIGNALLING_BVCI
        ? this.onSignalling(nse, pdu, bytes)
        : this.onPtp(this.bvcs.get(nse, bvci), pdu);
    if (typeof outcome === 'object') return sendBssgp(nse, bvci, outcome);
    if (outcome === undefined) return;
    this.counts['bssgp:refused']++;
    this.sendStatus(nse, outcome, ('bvci' in pdu ? pdu.bvci : undefined) ?? bvci, bytes);
  }

  /** §5.4.1 says which PDU belongs on which BVC. */
  private onSignalling(nse: Nse, pdu: BssgpPdu, bytes: Buffer): Outcome {
    if ('destination' in pdu) return this.rim.fromBss(nse, pdu, bytes);
    switch (pdu.type) {
      case 'bvc-reset':
        return this.onReset(nse, pdu);
      case 'bvc-reset-ack':
        this.onResetAck(nse, pdu);
        return undefined;
      case 'bvc-block':
      case 'bvc-unblock': {
        // §8.3.3: the signalling BVC is never blocked.
        if (pdu.bvci === SIGNALLING_BVCI) return undefined;
        const bvc = this.bvcs.get(nse, pdu.bvci);
        if (bvc === undefined) return BssgpCause.bvciUnknown;
        if (pdu.type === 'bvc-unblock' && !this.takeCell(nse, bvc.cell))
          return BssgpCause.pduNotCompatibleWithState;
        this.bvcs.setBlocked(bvc, pdu.type === 'bvc-block');
        this.resets.onHeard(bvc);
        if (bvc.state === 'blocked') bvc.counts.blocked++;
        return { type: `${pdu.type}-ack`, bvci: pdu.bvci };
      }
      default:
        return this.ms.onSignalling(nse, pdu);
    }
  }

  private onPtp(bvc: Bvc | undefined, pdu: BssgpPdu): Outcome {
    if (bvc === undefined) return BssgpCause.bvciUnknown;
    if (bvc.state === 'blocked') return BssgpCause.bvciBlocked;
    const outcome = this.ms.onPtp(bvc, pdu);
    this.resets.onHeard(bvc);
    return outcome;
  }

  /** §8.4 */
  private onReset(nse: Nse, { bvci, cause, cell, features }: BvcReset): Outcome {
    const ack = { type: 'bvc-reset-ack', bvci } as const;
    if (bvci === SIGNALLING_BVCI) {
      this.resets.onSignallingReset(nse, false);
      return { ...ack, features: features === undefined ? undefined : Feature.rim };
    }
    if (bvci === PTM_BVCI) return ack;
    if (cell === undefined) return BssgpCause.missingConditionalIe;
    const rival = this.bvcs.rivalFor(nse, cell);
    if (rival === undefined) return this.onCellReset(nse, bvci, cell) ? ack : BssgpCause.sgsnCongestion;
    // The BSS may have come back under another NSEI, so the answer waits for a test of the other NSE.
    const bytes = encodeBssgp({ type: 'bvc-reset', bvci, cause, cell });
    this.checkAlive(rival, {
      key: `${nse.nsei} ${bvci}`,
      retry: () => {
        if (nse.available) this.receiveControl(nse, SIGNALLING_BVCI, bytes);
      },
      refuse: () => {
        this.reportRival(nse, cell, rival);
        this.sendStatus(nse, BssgpCause.pduNotCompatibleWithState, bvci, bytes);
      },
    });
    return undefined;
  }

  private onResetAck(nse: Nse, { bvci, cell }: Extract<BssgpPdu, { type: 'bvc-reset-ack' }>): void {
    const bvc = this.bvcs.get(nse, bvci);
    if (bvci === SIGNALLING_BVCI) this.resets.onSignallingReset(nse, true);
    else if (bvc !== undefined && this.resets.isPending(bvc)) this.onCellReset(nse, bvci, cell ?? bvc.cell);
  }

  private onCellReset(nse: Nse, bvci: number, cell: Cell): boolean {
    const bvc = this.learn(nse, bvci, cell);
    if (bvc === undefined) return false;
    this.bvcs.setBlocked(bvc, false);
    this.resets.onCellReset(bvc);
    this.notices.add(`Cell ${formatCell(cell)} is up on BVCI ${bvci} of NSE ${nse.nsei}`);
    return true;
  }

  private learn(nse: Nse, bvci: number, cell: Cell): Bvc | undefined {
    if (!this.takeCell(nse, cell)) return undefined;
    const earlier = [this.bvcs.get(nse, bvci), ...this.bvcs.allOfCell(cell)];
    const bvc = this.bvcs.learn(nse, bvci, cell);
    for (const old of earlier) if (old?.nse === nse && old !== bvc) this.resets.onSuperseded(old);
    return bvc;
  }

  /** Every way to put a cell into service leads through here. False if another NSE has the cell. */
  private takeCell(nse: Nse, cell: Cell): boolean {
    const rival = this.bvcs.rivalFor(nse, cell);
    if (rival === undefined) {
      this.resets.evictLaterOnes(nse, cell);
      return true;
    }
    this.reportRival(nse, cell, rival);
    this.checkAlive(rival);
    return false;
  }

  private reportRival(nse: Nse, cell: Cell, rival: Nse): void {
    this.counts['bssgp:not_owner']++;
    this.refusals.notice(
      'cell',
      `Refused NSE ${nse.nsei}: cell ${formatCell(cell)} belongs to NSE ${rival.nsei}`,
    );
  }

  private sendStatus(nse: Nse, cause: number, bvci: number, pduInError: Buffer): void {
    this.log.info?.(`Refused a BSSGP PDU from NSE ${nse.nsei} with cause ${cause}`);
    if (pduInError[0] === BSSGP_STATUS) return;
    const aboutBvc = cause === BssgpCause.bvciUnknown || cause === BssgpCause.bvciBlocked;
    sendBssgp(nse, SIGNALLING_BVCI, { type: 'status', cause, bvci: aboutBvc ? bvci : undefined, pduInError });
  }
}
