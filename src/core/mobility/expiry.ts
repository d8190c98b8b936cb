import { GmmCause } from '../../codec/nas/index.js';
import type { Core } from '../core.js';
import { MAX_TRANSMISSIONS } from '../nas/downlink.js';
import { rejectAttach } from './attach.js';
import type { Awaited, MmContext } from './mm-context.js';
import { sendAndAwait } from './retransmission.js';
import { releaseMm } from './release.js';

function unidentified(core: Core, mm: MmContext): void {
  rejectAttach(core, mm, GmmCause.msIdentityCannotBeDerived);
}

function hlrSilent(core: Core, mm: MmContext): void {
  rejectAttach(core, mm, GmmCause.networkFailure);
}

function unconfirmed(core: Core, mm: MmContext): void {
  core.recordMm(mm, { type: 'gmm.ptmsi-unconfirmed' });
}

/** What the last expiry of each timer does: the abnormal cases of TS 24.008 §4.7. */
const ON_SILENCE: Record<Awaited, (core: Core, mm: MmContext) => void> = {
  imei: unidentified,
  imsi: unidentified,
  vectors: hlrSilent,
  location: hlrSilent,
  authentication: (core, mm) => releaseMm(core, mm, 'no-answer'),
  ciphering: (core, mm) => releaseMm(core, mm, 'no-answer'),
  'detach-accept': (core, mm) => releaseMm(core, mm, 'no-answer'),
  'attach-complete': (core, mm) => releaseMm(core, mm, 'no-answer'),
  'rau-complete': (core, mm) =>
    mm.arrival === undefined ? unconfirmed(core, mm) : releaseMm(core, mm, 'no-answer'),
  'reallocation-complete': unconfirmed,
};

export function onGmmExpiry(core: Core, mmId: number, sent: number): void {
  const mm = core.state.mm.get(mmId);
  if (mm?.awaiting === undefined) return;
  core.notes.onUnanswered(mm.imsi, mm.awaiting, sent);
  if (sent < MAX_TRANSMISSIONS) sendAndAwait(core, mm, sent + 1);
  else ON_SILENCE[mm.awaiting](core, mm);
}
