/** PDP context activation, TS 24.008 §6.1.3.1. */
import { Sapi } from '../../codec/llc/index.js';
import { type ActivatePdpRequest, SmCause } from '../../codec/nas/index.js';
import { isSameApn } from '../../codec/apn.js';
import { withoutPlaceholders } from '../../codec/pdp-address.js';
import { intern } from '../state/intern.js';
import type { Core } from '../core.js';
import type { MmContext } from '../mobility/mm-context.js';
import type { RadioLink } from '../ports.js';
import { advancePdp, deactivateLocally } from './lifecycle.js';
import { activationAccept, isSameTransaction, transactionOf } from './messages.js';
import type { PdpContext } from './pdp-context.js';

const USER_SAPIS: readonly number[] = [Sapi.ll3, Sapi.ll5, Sapi.ll9, Sapi.ll11];

export function userSapi(sapi: number): number {
  return USER_SAPIS.includes(sapi) ? sapi : Sapi.ll3;
}

function apnOf({ apn = '' }: ActivatePdpRequest): string {
  return apn === '*' ? '' : apn;
}

/** A phone that has sent data got our accept: its request is for a new context, however alike. */
function isRepeat(core: Core, pdp: PdpContext, request: ActivatePdpRequest): boolean {
  const unused = pdp.sm === 'activating' || (pdp.sm === 'active' && core.bearers.get(pdp.id)?.volIn === 0);
  const sameIds = isSameTransaction(pdp, request) && pdp.nsapi === request.nsapi;
  return (
    unused &&
    sameIds &&
    (apnOf(request) === '' || isSameApn(pdp.apn, apnOf(request))) &&
    pdp.requestedAddress.type === request.pdpAddress.type
  );
}

export function onActivateRequest(
  core: Core,
  link: RadioLink,
  mm: MmContext,
  imsi: string,
  request: ActivatePdpRequest,
): void {
  const refuse = (cause: number): void =>
    core.sendNow(link, { type: 'activate-pdp-reject', ...transactionOf(request), cause });
  const { ti, nsapi, pdpAddress } = request;
  const clashing = core.state.pdp
    .ofMm(mm)
    .filter((pdp) => isSameTransaction(pdp, request) || pdp.nsapi === nsapi);
  const repeated = clashing.find((pdp) => isRepeat(core, pdp, request));
  if (repeated !== undefined) {
    if (repeated.sm === 'active') core.send(link, activationAccept(core, repeated));
    return;
  }
  if (pdpAddress.type === 'unknown') return refuse(SmCause.unknownPdpAddressOrType);
  if (core.overload.refusing) {
    core.counts['nas:congestion']++;
    return refuse(SmCause.insufficientResources);
  }
  // §6.1.3.1.5 c: the phone has forgotten what held this TI or NSAPI. The newest goes first, as it may wait on an older.
  for (const pdp of clashing.reverse()) deactivateLocally(core, pdp);
  const pdp = core.recordPdp(
    { id: core.recorder.nextSeq, mmId: mm.id, imsi },
    {
      type: 'sm.activation-requested',
      ti,
      tiFlag: request.tiFlag || undefined,
      nsapi,
      sapi: userSapi(request.llcSapi),
      apn: intern(apnOf(request)),
      address: withoutPlaceholders(pdpAddress),
      qos: intern(request.qos.toString('hex')),
    },
  );
  core.options.set(pdp.id, request.pco);
  advancePdp(core, pdp);
}
