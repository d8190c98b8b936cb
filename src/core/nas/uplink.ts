import { DecodeError, tryDecode } from '../../codec/decode-error.js';
import { ptmsiOfTlli } from '../../codec/identities.js';
import {
  decodeUplinkNas,
  type DownlinkNas,
  GmmCause,
  type NasHeader,
  nasCauseOfFault,
  peekNasHeader,
  type UplinkNas,
} from '../../codec/nas/index.js';
import type { Core } from '../core.js';
import { UPLINK_COUNTER } from '../counters.js';
import { onGmmMessage } from '../mobility/gmm.js';
import { whenProven } from '../mobility/proof.js';
import { confirmPtmsi } from '../mobility/routing-area-update.js';
import { isProtected } from '../mobility/security.js';
import type { Uplink } from '../ports.js';
import { rejectRequest } from './rejects.js';
import { onSmMessage } from '../session/sm.js';

/** TS 24.008 §10.4 */
const ATTACH_REQUEST = 0x01;
const UPDATE_REQUEST = 0x08;
const GMM_STATUS = 0x20;
const ACTIVATE_REQUEST = 0x41;
const SM_STATUS = 0x55;

/** The requests that make events, and that one phone could repeat without end. */
const BUDGETED = new Set<UplinkNas['type']>([
  'routing-area-update-request',
  'service-request',
  'activate-pdp-request',
  'modify-pdp-request',
]);

/** The way in for every GMM and SM message. */
export function onUplink(core: Core, uplink: Uplink): void {
  if (core.overload.stalled) {
    core.counts['nas:congestion']++;
    return core.notes.onDropped(uplink);
  }
  const message = tryDecode(decodeUplinkNas, uplink.nas);
  core.notes.onUplink(uplink, message instanceof DecodeError ? undefined : message);
  if (message instanceof DecodeError) {
    core.counts[message.fault === 'unknown-message' ? 'nas:unsupported' : 'nas:malformed']++;
    const answer = refusal(peekNasHeader(uplink.nas), nasCauseOfFault(message.fault));
    const mm = core.state.mm.get(uplink.mmId);
    // The owner would take an SM answer for one to its own transaction.
    if (answer !== undefined && 'ti' in answer && mm !== undefined && isProtected(mm) && !uplink.ciphered)
      return;
    if (answer !== undefined) core.sendNow(uplink.link, answer);
    return;
  }
  const counter = UPLINK_COUNTER[message.type];
  if (counter !== undefined) core.counts[counter]++;
  whenProven(core, uplink, message, (mm, authentic) => {
    core.contextCounters.count(mm?.id, 'sign:packets:in');
    if (authentic && BUDGETED.has(message.type) && !core.overload.spend('requests', mm?.imsi))
      rejectRequest(core, uplink.link, message, GmmCause.congestion);
    else if ('ti' in message)
      onSmMessage(core, uplink, mm && confirmPtmsi(core, mm, ptmsiOfTlli(uplink.tlli ?? 0)), message);
    else onGmmMessage(core, uplink, mm, message, authentic);
  });
}

/** TS 24.008 §8.4, §8.5: a request gets its reject, a STATUS nothing, and the rest a STATUS. */
function refusal(header: NasHeader, cause: number): DownlinkNas | undefined {
  if (header.protocol === 'other') return undefined;
  const { messageType } = header;
  if (header.protocol === 'sm') {
    if (messageType === SM_STATUS) return undefined;
    const type = messageType === ACTIVATE_REQUEST ? 'activate-pdp-reject' : 'sm-status';
    return { type, ti: header.ti, tiFlag: !header.tiFlag, cause };
  }
  if (messageType === ATTACH_REQUEST) return { type: 'attach-reject', cause };
  if (messageType === UPDATE_REQUEST) return { type: 'routing-area-update-reject', cause };
  return messageType === GMM_STATUS ? undefined : { type: 'gmm-status', cause };
}
