import { DecodeError, tryDecode } from '../../codec/decode-error.js';
import { type LlcHeader, Sapi } from '../../codec/llc/index.js';
import type { Address } from '../bssgp/ms-context.js';
import type { GbCounts } from '../counters.js';
import type { LinkTable } from './link-table.js';
import type { LlcUser, MsLink } from './ms-link.js';
import type { LinkRecovery } from './recovery.js';
import { answerXid, echoesReset, layer3Of } from './xid.js';

const NOTHING = Buffer.alloc(0);

/** Takes the phone's frames that carry no message: XID, and the requests for acknowledged operation (TS 44.064 §8.5). */
export class UnnumberedFrames {
  constructor(
    private readonly counts: GbCounts,
    private readonly links: LinkTable,
    private readonly recovery: LinkRecovery,
    private readonly sndcp: LlcUser,
  ) {}

  /** §6.2.2: the phone's responses have C/R set. */
  receive(link: MsLink, from: Address, { type, sapi, cr, pf }: LlcHeader, info: Buffer): void {
    if (type === 'xid') {
      if (cr || this.isMisflaggedResponse(link, from, sapi, info)) this.onXidResponse(link, from, sapi, info);
      else this.onXidCommand(link, from, sapi, info);
    } else if (!cr && type !== 'null') {
      // §8.5.4: we stay in asynchronous disconnected mode.
      this.counts['llc:unserved']++;
      link.sendU({ type: 'dm', sapi, cr: false, pf, info: NOTHING }, from);
    }
  }

  private onXidCommand(link: MsLink, from: Address, sapi: number, info: Buffer): void {
    const answerLayer3 = (parameters: Buffer): Buffer => this.sndcp.onXidCommand(link, sapi, parameters);
    const answer = tryDecode((command) => answerXid(link.lle(sapi), command, answerLayer3), info);
    if (answer instanceof DecodeError) this.counts['llc:malformed']++;
    else link.sendU({ type: 'xid', sapi, cr: false, pf: true, info: answer }, from);
  }

  private onXidResponse(link: MsLink, { tlli }: Address, sapi: number, info: Buffer): void {
    if (sapi === Sapi.gmm) {
      // A reset before a challenge goes to a TLLI that the context does not have yet.
      for (const waiting of [link, this.links.ownerOf(tlli), this.links.find(tlli, true)])
        if (waiting !== undefined) this.recovery.onXidResponse(waiting);
    }
    const fault = tryDecode((response) => this.sndcp.onXidResponse(link, sapi, layer3Of(response)), info);
    if (fault instanceof DecodeError) this.counts['llc:malformed']++;
  }

  /** OsmocomBB flags its XID response as a command. It is told by content that no phone's command has. */
  private isMisflaggedResponse(link: MsLink, { tlli }: Address, sapi: number, info: Buffer): boolean {
    const isResetting =
      sapi === Sapi.gmm &&
      [link, this.links.ownerOf(tlli)].some((each) => this.recovery.awaitsResponse(each));
    if (isResetting && info.length === 0) return true;
    const isResponse = (xid: Buffer): boolean =>
      echoesReset(xid) || this.sndcp.isXidResponse(link, sapi, layer3Of(xid));
    return tryDecode(isResponse, info) === true;
  }
}
