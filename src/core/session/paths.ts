/** GGSNs that restart or vanish (TS 23.007 §10, §20). */
import type { Core } from '../core.js';
import type { LossReason } from '../ports.js';
import { sweep } from '../state/sweep.js';
import { loseTunnel } from './lifecycle.js';

/** DNS may name ever more GGSNs. The restarts of those beyond this show in their Error Indications. */
const MAX_PATHS = 1000;

/** Only what was created before now is lost: a context that the GGSN is just creating survives. */
export function losePath(core: Core, path: string, reason: LossReason): void {
  const now = core.recorder.nextSeq;
  void sweep(core, core.state.pdp.all(), (pdp) => {
    const older = pdp.createdSeq !== undefined && pdp.createdSeq < now;
    const lost = older && pdp.route !== undefined && core.peers.gn.pathOf(pdp.route) === path;
    if (lost) loseTunnel(core, pdp, reason);
    return lost;
  });
}

export function onRecovery(core: Core, path: string, restartCounter: number): void {
  const { restartCounters } = core.state;
  const known = restartCounters.get(path);
  if (known === restartCounter || (known === undefined && restartCounters.size >= MAX_PATHS)) return;
  core.recorder.record({ type: 'gtp.restart-counter-seen', path, restartCounter });
  if (known !== undefined) losePath(core, path, 'ggsn-restarted');
}
