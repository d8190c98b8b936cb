/** Taking over another node's PDP contexts, and moving their tunnels here (TS 29.060 §7.3.3, §7.7.29). */
import { isDeepStrictEqual } from 'node:util';
import { isSameApn, networkIdentifier } from '../../codec/apn.js';
import { type GtpPdpContext, isAccepted, NORMAL_RETENTION } from '../../codec/gtp/index.js';
import type { Core } from '../core.js';
import type { MmContext } from '../mobility/mm-context.js';
import type { ContextResponse } from '../ports.js';
import { userSapi } from '../session/activation.js';
import { advancePdp, allocateTeid, deactivateLocally } from '../session/lifecycle.js';
import { updateDetails } from '../session/messages.js';
import { endAfter } from '../session/modification.js';
import { grantedQosOf, type PdpContext } from '../session/pdp-context.js';
import { completeQos } from '../session/qos.js';
import { intern } from '../state/intern.js';
import { mmeOf } from './neighbors.js';

/** TS 24.008 §10.5.6.2 reserves the others. */
const FIRST_NSAPI = 5;

/** TS 24.008 §10.5.6.5: all zeros ask for what is subscribed. */
const SUBSCRIBED_QOS = { allocationRetention: NORMAL_RETENTION, profile: Buffer.alloc(3) };

/** Open5GS sends its QoS profiles an octet out of place, and no TI flag. Its sessions are all the phone's own. */
function asFromMme(given: GtpPdpContext): GtpPdpContext {
  return { ...given, tiFlag: true, requestedQos: SUBSCRIBED_QOS, negotiatedQos: SUBSCRIBED_QOS };
}

function adopt(
  core: Core,
  mm: MmContext,
  given: GtpPdpContext,
  chargingCharacteristics: number | undefined,
): PdpContext {
  const { settings } = core;
  const { nsapi, ti, address, controlTeid, userTeid, negotiatedQos, requestedQos = negotiatedQos } = given;
  const ggsn = intern(given.controlAddress);
  const [ggsnId] = [...settings.ggsns].find(([, { remoteIp }]) => remoteIp === ggsn) ?? [];
  const teid = allocateTeid(core);
  return core.recordPdp(
    { id: core.recorder.nextSeq, mmId: mm.id, imsi: mm.imsi ?? '' },
    {
      type: 'sm.context-adopted',
      ti,
      tiFlag: !given.tiFlag || undefined,
      nsapi,
      sapi: userSapi(given.sapi),
      apn: intern(networkIdentifier(given.apn)),
      address,
      requestedQos: intern(requestedQos.profile.toString('hex')),
      grantedQos: completeQos(settings, negotiatedQos.profile),
      route: {
        ggsn,
        ggsnId,
        sgsn: settings.gtp.localIp,
        gtpVersion: 1,
        teid,
        controlTeid: allocateTeid(core, teid),
      },
      end: { controlAddress: ggsn, controlTeid, userAddress: intern(given.userAddress), userTeid },
      rat: mm.rat,
      chargingCharacteristics,
    },
  );
}

/**
 * A secondary context shares its APN and address with one that was activated before it (TS 23.060 §9.2.2.1.1). We have
 * none, and as a context of its own its Delete would tear down both.
 */
function isSecondary(given: GtpPdpContext, all: readonly GtpPdpContext[]): boolean {
  return all.some(
    ({ nsapi, apn, address, controlAddress }) =>
      nsapi < given.nsapi &&
      controlAddress === given.controlAddress &&
      isSameApn(apn, given.apn) &&
      (address.ipv4 ?? address.ipv6) !== undefined &&
      isDeepStrictEqual(address, given.address),
  );
}

export function adoptAll(core: Core, mm: MmContext, response: ContextResponse): void {
  const { pdpContexts = [], pdpChargingCharacteristics = [] } = response;
  const isFromMme = mmeOf(core.settings, mm.request.oldRai) !== undefined;
  for (const [index, given] of pdpContexts.entries()) {
    if (given.nsapi >= FIRST_NSAPI && !isSecondary(given, pdpContexts))
      adopt(core, mm, isFromMme ? asFromMme(given) : given, pdpChargingCharacteristics[index]);
  }
}

/** Sends the GGSN its Update. A refusal or silence costs only this context. */
export function moveTunnel(core: Core, mm: MmContext, pdp: PdpContext, done: () => void): void {
  core.peers.gn.update(pdp, updateDetails(core.settings, mm, pdp, grantedQosOf(pdp)), (response) => {
    const current = core.state.pdp.get(pdp.id);
    if (current?.tunnel !== 'moving' || current.end === undefined) return done();
    if (response === undefined || !isAccepted(response.cause)) {
      core.counts['pdp:update_failed']++;
      abandonMove(core, current, response?.cause);
    } else {
      const { chargingId = 0, qos } = response;
      const end = endAfter(current.end, response);
      const moved = { end, chargingId, qos: qos && intern(qos.profile.toString('hex')) };
      advancePdp(core, core.recordPdp(current, { type: 'gtp.context-moved', ...moved }));
    }
    done();
  });
}

/** The accept's PDP context status tells the phone. */
export function abandonMove(core: Core, pdp: PdpContext, cause?: number): void {
  const failed = core.recordPdp(pdp, { type: 'gtp.move-failed', cause });
  if (failed.sm === 'inactive') advancePdp(core, failed);
  else deactivateLocally(core, failed);
}
