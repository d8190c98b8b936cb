/** The messages that the SGSN repeats until the phone answers. Each is built from the context alone. */
import { type AttachAccept, type DownlinkGmm, GmmCause } from '../../codec/nas/index.js';
import type { Core } from '../core.js';
import { MAX_TRANSMISSIONS } from '../nas/downlink.js';
import { activeNsapis } from '../session/status.js';
import { type TimerName, timerMs } from '../settings.js';
import { authenticationRequest } from './challenge.js';
import type { Awaited, MmContext } from './mm-context.js';

interface Request {
  readonly timer: TimerName;
  /** Absent where it is the HLR that is to answer. The HLR is asked only once. */
  message?(core: Core, mm: MmContext): DownlinkGmm | undefined;
}

/** TS 23.236 §4.5a.1: with these a phone that is being offloaded makes its next update within seconds. */
const OFFLOAD_TIMERS = { T3312: 4, T3314: 0 };

function registration({ settings, keys }: Core, mm: MmContext): Omit<AttachAccept, 'type' | 'result'> {
  const timers = mm.newPtmsiRai === undefined ? settings.timers : OFFLOAD_TIMERS;
  return {
    periodicUpdateTimer: timers.T3312,
    readyTimer: mm.rat === 'gb' ? timers.T3314 : undefined,
    rai: mm.newPtmsiRai ?? mm.cell,
    // §4.7.3.2.3.2: we have no Gs interface. This sends the phone to the MSC by itself.
    cause: mm.request.combined ? GmmCause.mscTemporarilyNotReachable : undefined,
    ptmsi: mm.newPtmsi,
    ptmsiSignature: mm.newPtmsi === undefined ? undefined : keys.signature(mm.id, mm.newPtmsi),
  };
}

/** TS 24.008 §11.2.2 */
const REQUESTS: Record<Awaited, Request> = {
  imei: { timer: 'T3370', message: () => ({ type: 'identity-request', identityType: 'imei' }) },
  imsi: { timer: 'T3370', message: () => ({ type: 'identity-request', identityType: 'imsi' }) },
  vectors: { timer: 'T3350' },
  authentication: {
    timer: 'T3360',
    message({ challenges }, mm) {
      const pending = challenges.get(mm.id);
      return pending && authenticationRequest(pending);
    },
  },
  ciphering: {
    timer: 'T3360',
    message: (_core, { gea = 0 }) => ({
      type: 'authentication-request',
      gea,
      imeisvRequested: false,
      reference: 0,
    }),
  },
  location: { timer: 'T3350' },
  'detach-accept': {
    timer: 'T3322',
    message: (_core, { cause }) => ({ type: 'detach-request', detachType: 'reattach-not-required', cause }),
  },
  'reallocation-complete': {
    timer: 'T3350',
    message(core, mm) {
      const { ptmsi, rai, ptmsiSignature } = registration(core, mm);
      return ptmsi === undefined
        ? undefined
        : { type: 'ptmsi-reallocation-command', ptmsi, rai, ptmsiSignature };
    },
  },
  'attach-complete': {
    timer: 'T3350',
    message: (core, mm) => ({ type: 'attach-accept', result: 'gprs', ...registration(core, mm) }),
  },
  'rau-complete': {
    timer: 'T3350',
    message: (core, mm) => ({
      type: 'routing-area-update-accept',
      result: 'ra',
      ...registration(core, mm),
      pdpContextStatus: activeNsapis(core, mm),
    }),
  },
};

/** Sends what the context awaits an answer to, for the `count`th time, and starts its timer. */
export function sendAndAwait(core: Core, mm: MmContext, count = 1): void {
  if (mm.awaiting === undefined) return;
  const awaited = REQUESTS[mm.awaiting];
  sendAgain(core, mm);
  core.gmmTimers.start(
    mm.id,
    timerMs(core.settings, awaited.timer),
    'message' in awaited ? count : MAX_TRANSMISSIONS,
  );
}

/** Answers a repeated request. The timer runs on, so that repeating cannot keep a procedure alive. */
export function sendAgain(core: Core, mm: MmContext): void {
  // The phone has taken the null NRI to another node, which got its Complete too.
  if (mm.newPtmsiRai !== undefined && mm.departure !== undefined) return;
  const message = mm.awaiting && REQUESTS[mm.awaiting].message?.(core, mm);
  if (message !== undefined) core.sendTo(mm.id, message);
}
