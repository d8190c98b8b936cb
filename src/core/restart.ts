/** Takes up what the journal holds from the last run, and lets go of it at a decommissioning. */
import { SmCause } from '../codec/nas/index.js';
import { delay } from '../platform/clock.js';
import type { Core } from './core.js';
import type { MmContext } from './mobility/mm-context.js';
import { sendAndAwait } from './mobility/retransmission.js';
import { onRadioLost } from './mobility/radio-reports.js';
import { releaseMm } from './mobility/release.js';
import { askGgsn, isUnknownToGgsn } from './session/ggsn-updates.js';
import { advancePdp, deleteTunnel, loseTunnel, rejectActivation } from './session/lifecycle.js';
import type { PdpContext } from './session/pdp-context.js';
import { awaitsPhone, sendSmAndAwait } from './session/retransmission.js';
import { timerMs } from './settings.js';
import { sweep } from './state/sweep.js';
import { abandonMove } from './transfer/adoption.js';
import { isResumable } from './transfer/arrivals.js';

/** A GGSN repeats a Delete for longer than this, so after a shorter break none was missed. */
const SHORT_BREAK_MS = 3000;
const CHECKS_AT_ONCE = 8;
const CHECK_PAUSE_MS = 10;

/** Rebuilds links, bearers and timers. It records nothing, and is done before the first packet is read. */
export function reconnect(core: Core, downMs: number): void {
  // The phones' READY timers ran on. Their periodic updates found nobody, so that time is not held against them.
  const silentMs = Math.min(downMs, timerMs(core.settings, 'T3314'));
  for (const mm of core.state.mm.all()) {
    core.peers.radio.track(mm, silentMs);
    core.contact.track(mm.id);
  }
  for (const pdp of core.state.pdp.all()) core.bearers.open(pdp.id);
}

interface Break {
  /** The GGSNs have dropped every context. */
  readonly lost: boolean;
  /** The other node of a pair may have gone on after the last event that we have. */
  readonly mayLackEvents: boolean;
}

/** Finishes or ends the procedures that were under way. */
export async function settle(core: Core, downMs: number, { lost, mayLackEvents }: Break): Promise<void> {
  const { mm: phones, pdp: sessions } = core.state;
  const isMoved = ({ route }: PdpContext): boolean =>
    route !== undefined && route.sgsn !== core.settings.gtp.localIp;
  // Listed at once, so that what the new run begins is not taken for half done.
  const unsettledPdp = select(
    sessions.all(),
    (pdp) => pdp.sm !== 'active' || pdp.tunnel === 'moving' || pdp.modifying || lost || isMoved(pdp),
  );
  const unsettledMm = select(
    phones.all(),
    (mm) => mm.awaiting !== undefined || mm.state === 'attaching' || wasConnected(mm),
  );
  const end = core.recorder.nextSeq;
  await sweep(core, unsettledMm.values(), (stale) => {
    if (phones.get(stale.id) !== stale) return;
    // The challenge is gone with the process. The phone starts again by its own timer.
    if (stale.state === 'attaching' && (lost || !isResumable(stale)))
      releaseMm(core, stale, 'sgsn-restarted');
    else if (stale.state === 'attaching') return;
    else if (wasConnected(stale)) onRadioLost(core, stale);
    const mm = phones.get(stale.id);
    if (mm !== undefined) sendAndAwait(core, mm);
  });
  await sweep(core, unsettledPdp.values(), (stale) => {
    const pdp = sessions.get(stale.id);
    if (pdp?.tunnel === stale.tunnel) settleSession(core, pdp, lost || isMoved(pdp));
  });
  if ((downMs > SHORT_BREAK_MS || mayLackEvents) && !lost) void checkTunnels(core, end);
}

function wasConnected({ rat, contact }: MmContext): boolean {
  return rat === 'iu' && contact === 'ready';
}

function select<Context>(all: Iterable<Context>, wanted: (context: Context) => boolean): Context[] {
  const selected: Context[] = [];
  for (const context of all) if (wanted(context)) selected.push(context);
  return selected;
}

function settleSession(core: Core, stale: PdpContext, lost: boolean): void {
  if (stale.tunnel === 'up' && lost) return loseTunnel(core, stale, 'sgsn-restarted');
  if (stale.tunnel === 'moving') return lost || stale.sm !== 'active' ? abandonMove(core, stale) : undefined;
  if (awaitsPhone(stale)) sendSmAndAwait(core, stale);
  if (stale.tunnel === 'deleting') return deleteTunnel(core, stale);
  // The GGSN may have created it. If so, the phone's next request replaces it there.
  const pdp = stale.tunnel === 'creating' ? core.recordPdp(stale, { type: 'gtp.create-failed' }) : stale;
  if (pdp.sm === 'activating') rejectActivation(core, pdp, SmCause.networkFailure);
  else advancePdp(core, pdp);
}

/** Asks the GGSNs, at a gentle pace, which contexts they deleted while we were not there to hear it. */
async function checkTunnels(core: Core, end: number): Promise<void> {
  const sessions = core.state.pdp.all();
  const check = async (): Promise<void> => {
    for (const pdp of sessions) {
      if (pdp.id >= end) return;
      if (pdp.tunnel !== 'up') continue;
      const cause = await askGgsn(core, pdp);
      const current = core.state.pdp.get(pdp.id);
      if (current !== undefined && isUnknownToGgsn(cause)) loseTunnel(core, current, 'ggsn-deleted');
      await delay(core.env.clock, CHECK_PAUSE_MS);
    }
  };
  await Promise.all(Array.from({ length: CHECKS_AT_ONCE }, check));
}

export async function decommission(core: Core): Promise<void> {
  core.overload.closing = true;
  await sweep(core, core.state.mm.all(), (mm) => {
    // The request goes out once, with no paging. A phone that misses it finds out at its next update.
    if (mm.contact === 'ready')
      core.sendTo(mm.id, { type: 'detach-request', detachType: 'reattach-required' });
    releaseMm(core, mm, 'operator');
  });
  while (core.state.pdp.size > 0) await delay(core.env.clock, 20);
  core.overload.closing = false;
}
