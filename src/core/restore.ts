/** What a start does with a copy of a journal: a backup, or what a repair could save. */
import type { Core } from './core.js';
import { releaseMm } from './mobility/release.js';
import { advancePdp } from './session/lifecycle.js';
import type { PdpContext } from './session/pdp-context.js';
import { sweep } from './state/sweep.js';

function dropTunnel(core: Core, pdp: PdpContext): PdpContext {
  return core.recordPdp(pdp, { type: 'gtp.context-lost', reason: 'restored' });
}

/**
 * The original may have gone on after the copy was made, so nothing is sent. A frame to a phone could repeat a
 * keystream, and a Delete could hit a later session. The new restart counter clears the GGSNs instead.
 */
export async function closeCopiedSessions(core: Core, copiedAt: string): Promise<void> {
  const { mm: phones, pdp: sessions } = core.state;
  core.recorder.record({ type: 'node.restored', copiedAt });
  await sweep(core, phones.all(), (mm) => {
    for (const pdp of sessions.ofMm(mm)) dropTunnel(core, pdp);
    releaseMm(core, mm, 'restored');
  });
  // These had lost their phone already, and waited for their GGSN.
  await sweep(core, sessions.all(), (pdp) => advancePdp(core, dropTunnel(core, pdp)));
}
