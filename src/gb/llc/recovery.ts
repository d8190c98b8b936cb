import { checkFcs, type LlcHeader, Sapi } from '../../codec/llc/index.js';
import type { RadioUser } from '../../core/ports.js';
import { uiInput } from '../../crypto/gea.js';
import type { Environment } from '../../platform/environment.js';
import { Timers } from '../../platform/timers.js';
import type { Address } from '../bssgp/ms-context.js';
import type { GbCounts } from '../counters.js';
import { KEYSTREAM_BLOCK } from './keystream.js';
import { Lle } from './lle.js';
import type { MsLink, OldUplink, Resets } from './ms-link.js';

const T200_MS = 3000;
const ATTEMPTS = 2;
const MAX_HELD = 8;
const HALFWAY_NU = 256;
/** Overflow counters that are tried on a frame from before the reset: its first 4,096 frames. */
const OLD_OVERFLOWS = 8;

function oldUplinkOf(link: MsLink): OldUplink {
  return (link.oldUplink ??= {
    iovUi: link.iovUi,
    lles: [link.signalling, ...link.users].map((lle) => lle.copy()),
  });
}

/** A reset that the phone has yet to answer. */
interface Reset {
  readonly startedAt: number;
  readonly held: (() => void)[];
  /** The latest XID is out, and `link.iovUi` is the one in it. */
  sent: boolean;
}

/**
 * Brings a link whose counters are lost, as after a restart, back into step by an XID reset (TS 44.064
 * §8.5.3.1). It starts when the link is first needed. Downlink waits meanwhile, and uplink goes on.
 */
export class LinkRecovery implements Resets {
  private readonly resets = new Map<MsLink, Reset>();
  private readonly timers: Timers<MsLink>;

  constructor(
    private readonly env: Pick<Environment, 'clock' | 'random'>,
    private readonly counts: GbCounts,
    private readonly user: Pick<
      RadioUser,
      'saveKeystream' | 'onKeyUnusable' | 'onRadioLost' | 'onDownlinkWaiting'
    >,
  ) {
    this.timers = new Timers(env.clock, (link, attempts) => this.onExpiry(link, attempts));
  }

  /** Does nothing if a reset is under way. */
  begin(link: MsLink, to?: Address): Reset {
    const running = this.resets.get(link);
    if (running !== undefined) return running;
    link.loadKey();
    if (link.cipher !== undefined) oldUplinkOf(link);
    const reset = {
      startedAt: Math.floor(this.env.clock.monotonic()),
      held: [],
      sent: false,
    };
    link.paused = true;
    this.resets.set(link, reset);
    this.counts['llc:reset']++;
    this.attempt(link, reset, 1, to);
    return reset;
  }

  hold(link: MsLink, send: () => void, to?: Address): void {
    const { held } = this.begin(link, to);
    if (!link.paused) send();
    else if (held.length < MAX_HELD) held.push(send);
  }

  isRunning(link: MsLink): boolean {
    return this.resets.has(link);
  }

  cancel(link: MsLink): boolean {
    this.timers.stop(link);
    return this.resets.delete(link);
  }

  awaitsResponse(link: MsLink | undefined): boolean {
    return link !== undefined && this.resets.get(link)?.sent === true;
  }

  onXidResponse(link: MsLink): void {
    if (this.awaitsResponse(link)) this.complete(link);
  }

  /** Deciphers a frame of a paused link in place, whichever side of the reset it is from. False if it is not a new one. */
  decipher(link: MsLink, header: LlcHeader, buffer: Buffer, start: number, end: number): boolean {
    const fits = (iovUi: number, count: number): boolean => {
      const input = uiInput(iovUi, header.sapi, count);
      link.cipher?.apply(buffer, header.infoStart, end, input, false);
      if (checkFcs(buffer, start, end, header.protectedMode)) return true;
      link.cipher?.apply(buffer, header.infoStart, end, input, false);
      return false;
    };
    const { iovUi, lles } = oldUplinkOf(link);
    // A frame under the new offset shows that only the phone's answer was lost.
    if (link.iovUi !== iovUi && fits(link.iovUi, header.nu)) {
      if (this.resets.get(link)?.sent !== false) this.complete(link);
      return true;
    }
    const known = lles.find(({ sapi }) => sapi === header.sapi);
    const lle = known ?? new Lle(header.sapi);
    if (known === undefined) lles.push(lle);
    for (let overflow = 0; overflow < OLD_OVERFLOWS; overflow++) {
      const count = lle.countOf(header.nu) + 512 * overflow;
      if (fits(iovUi, count)) return lle.accept(count);
    }
    return false;
  }

  /** Every XID has an offset of its own, beyond all used inputs: the phone counts from 0 at each that it gets. */
  private attempt(link: MsLink, reset: Reset, attempts: number, to?: Address): void {
    const { env, user } = this;
    const send = (iovUi?: number): void => {
      if (this.resets.get(link) !== reset) return;
      link.restart(iovUi, to);
      reset.sent = true;
      this.timers.start(link, T200_MS, attempts);
      // A released link gets no answer, so what it still has to say follows at once.
      if (link.mm === undefined) this.complete(link);
    };
    const mmId = link.mm?.id;
    if (link.cipher === undefined || mmId === undefined)
      return link.cipher === undefined ? send() : this.giveUp(link);
    if (link.isKeyUsedUp()) {
      const at = to ?? link.ms.address();
      // The challenge goes out in clear, and with a low number the phone would take it for a duplicate.
      link.signalling.sent ||= HALFWAY_NU;
      if (at !== undefined) env.clock.after(0, () => user.onKeyUnusable(mmId, link.originAt(at, true, link)));
      return this.giveUp(link);
    }
    const iovUi = link.keystreamLimit + (env.random() % KEYSTREAM_BLOCK);
    link.keystreamLimit = iovUi + KEYSTREAM_BLOCK;
    user.saveKeystream(mmId, { iovUi, limit: link.keystreamLimit }, () => send(iovUi));
  }

  private onExpiry(link: MsLink, attempts: number): void {
    const reset = this.resets.get(link);
    if (reset === undefined) return;
    const { mm } = link;
    if (mm === undefined) return this.complete(link);
    if (attempts < ATTEMPTS) return this.attempt(link, reset, attempts + 1);
    if (link.cipher === undefined && link.heardAt >= reset.startedAt) {
      // Some phones never answer an XID. If this one missed it, low numbers would be duplicates to it.
      // That goes for the SAPIs of contexts that it has yet to activate, too.
      for (const sapi of [Sapi.gmm, Sapi.ll3, Sapi.ll5, Sapi.ll9, Sapi.ll11])
        link.lle(sapi).sent = HALFWAY_NU;
      return this.complete(link);
    }
    // In a pool the answer may go to another node, until the phone has the new P-TMSI that waits here.
    if (mm.awaiting === 'reallocation-complete' && reset.held.length > 0) return this.complete(link);
    // The phone has most likely gone to STANDBY or to another cell. Its answer to a paging starts over.
    this.giveUp(link);
    this.user.onRadioLost(mm.id);
    if (link.waiting.length > 0) this.user.onDownlinkWaiting(mm.id);
  }

  private giveUp(link: MsLink): void {
    this.counts['llc:reset_failed']++;
    this.cancel(link);
  }

  private complete(link: MsLink): void {
    const held = this.resets.get(link)?.held ?? [];
    this.cancel(link);
    link.resume();
    for (const send of held) send();
  }
}
