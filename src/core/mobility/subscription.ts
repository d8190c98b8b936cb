/** What the HLR says of a subscriber, and what follows from it (TS 23.060 §6.5.3, §6.11). */
import { isDeepStrictEqual } from 'node:util';
import { GmmCause } from '../../codec/nas/index.js';
import type { SubscribedApn, Subscription } from '../../events/gmm-events.js';
import { Timers } from '../../platform/timers.js';
import type { Core } from '../core.js';
import type { AuthVector, HlrUser, SubscribedPdp, SubscriberData } from '../ports.js';
import { applySubscription } from '../session/subscription-change.js';
import { timerMs } from '../settings.js';
import { continueAttach, rejectAttach } from './attach.js';
import { challenge } from './authentication.js';
import { orderDetach } from './detach.js';
import type { Awaited, MmContext } from './mm-context.js';
import { isNoSubscriber } from './reauthentication.js';
import { releaseMm } from './release.js';

/** TS 29.002 §17.7.1 */
const MAX_SUBSCRIBED = 50;
/** One each T3350, so that an HLR may be down for some minutes. */
const MAX_RECHECKS = 50;

function entryOf({ contextId, apn, address, qos, chargingCharacteristics }: SubscribedPdp): SubscribedApn {
  return { contextId, apn, address, qos: qos?.toString('hex'), chargingCharacteristics };
}

function merged(old: Subscription | undefined, data: SubscriberData): Subscription {
  const replaced = (entry: SubscribedApn): boolean =>
    data.pdps.some(({ contextId, apn }) =>
      contextId === undefined ? apn === entry.apn : contextId === entry.contextId,
    );
  const kept = data.complete ? [] : (old?.apns.filter((entry) => !replaced(entry)) ?? []);
  return {
    msisdn: data.msisdn ?? old?.msisdn,
    hlr: data.hlr ?? old?.hlr,
    chargingCharacteristics: data.chargingCharacteristics ?? old?.chargingCharacteristics,
    apns: [...kept, ...data.pdps.map(entryOf)].slice(-MAX_SUBSCRIBED),
  };
}

/** Takes the HLR's messages. They name only an IMSI, which several attaches may claim. */
export class Subscriptions implements HlrUser {
  /** The attached subscribers whose Update Location is being repeated. */
  private readonly rechecks: Timers<string>;

  constructor(private readonly core: Core) {
    this.rechecks = new Timers(core.env.clock, (imsi, sent) => this.recheck(imsi, sent));
  }

  onAuthInfo(imsi: string, answer: readonly AuthVector[] | number): boolean {
    const [mm] = this.waiting(imsi, 'vectors');
    // Further vectors are not kept: asking each time is how we learn that a subscriber was deleted.
    const first = typeof answer === 'number' ? answer : (answer[0] ?? GmmCause.networkFailure);
    if (mm === undefined) {
      const awaited = this.core.reauthentication.onAuthInfo(imsi, first);
      if (awaited && typeof first === 'number' && isNoSubscriber(first))
        this.onCancelLocation(imsi, 'withdraw');
      return awaited;
    }
    if (typeof first === 'number') rejectAttach(this.core, mm, first);
    else challenge(this.core, mm, first);
    return true;
  }

  onLocationUpdated(imsi: string, answer: SubscriberData | number): boolean {
    const [mm] = this.waiting(imsi, 'location');
    if (mm === undefined) return this.onRechecked(imsi, answer);
    if (typeof answer === 'number') {
      rejectAttach(this.core, mm, answer);
    } else {
      const informed = this.change(mm, merged(mm.subscription, answer));
      continueAttach(this.core, this.core.recordMm(informed, { type: 'gmm.location-updated' }));
    }
    return true;
  }

  onInsertData(imsi: string, data: SubscriberData): boolean {
    const contexts = this.known(imsi);
    for (const mm of contexts) this.change(mm, merged(mm.subscription, data));
    return contexts.length > 0;
  }

  onDeleteData(imsi: string, contextIds: readonly number[]): boolean {
    const contexts = this.known(imsi);
    if (contextIds.length === 0) {
      // OsmoHLR sends the same when it bars only calls. Its answer to an Update Location tells which it is.
      if (contexts.length > 0) this.rechecks.start(imsi, 0, 0);
      return contexts.length > 0;
    }
    for (const mm of contexts) {
      const apns =
        mm.subscription?.apns.filter(({ contextId = -1 }) => !contextIds.includes(contextId)) ?? [];
      this.change(mm, { ...mm.subscription, apns });
    }
    return contexts.length > 0;
  }

  /** "update" means that the phone is with another SGSN, so there is nobody here to tell. */
  onCancelLocation(
    imsi: string,
    kind: 'update' | 'withdraw',
    cause = this.core.settings.rejectCause,
  ): boolean {
    const contexts = this.known(imsi);
    for (const known of contexts) {
      if (known.state === 'attaching') {
        if (kind === 'withdraw') rejectAttach(this.core, known, cause);
        continue;
      }
      const mm = this.core.recordMm(known, { type: 'gmm.location-cancelled', kind });
      if (kind === 'update') releaseMm(this.core, mm, 'cancelled');
      else if (mm.state !== 'detaching') orderDetach(this.core, mm, cause);
    }
    return contexts.length > 0;
  }

  private recheck(imsi: string, sent: number): void {
    const mm = this.known(imsi).find(({ registered }) => registered);
    if (mm === undefined || sent >= MAX_RECHECKS) return;
    this.core.peers.hlr.updateLocation(imsi, mm.rat);
    this.rechecks.start(imsi, timerMs(this.core.settings, 'T3350'), sent + 1);
  }

  private onRechecked(imsi: string, answer: SubscriberData | number): boolean {
    if (!this.rechecks.has(imsi)) return false;
    if (typeof answer === 'number' && !isNoSubscriber(answer)) return true;
    this.rechecks.stop(imsi);
    if (typeof answer !== 'number') return this.onInsertData(imsi, answer);
    // In a Detach Request cause 2 would leave the phone attached for GPRS (TS 24.008 §4.7.4.2.2).
    return this.onCancelLocation(imsi, 'withdraw', answer === GmmCause.imsiUnknownInHlr ? undefined : answer);
  }

  private waiting(imsi: string, awaited: Awaited): MmContext[] {
    return this.core.state.mm.claiming(imsi).filter((mm) => mm.awaiting === awaited);
  }

  private known(imsi: string): MmContext[] {
    const { mm: table } = this.core.state;
    const attaching = table.claiming(imsi).filter((mm) => mm.registered || mm.awaiting === 'location');
    return [table.byImsi(imsi), ...attaching].filter((mm) => mm !== undefined);
  }

  private change(mm: MmContext, subscription: Subscription): MmContext {
    if (isDeepStrictEqual(subscription, mm.subscription)) return mm;
    const changed = this.core.recordMm(mm, { type: 'gmm.subscription-changed', subscription });
    applySubscription(this.core, changed, mm.subscription);
    return changed;
  }
}
