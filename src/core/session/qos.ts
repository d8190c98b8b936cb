/** QoS negotiation (TS 23.060 §9.2.2.1). A profile is the value of TS 24.008 §10.5.6.5 in hex, as events have it. */
import { type GtpQos, NORMAL_RETENTION } from '../../codec/gtp/index.js';
import { decodeQos, encodeQos, type Qos, TrafficClass } from '../../codec/nas/index.js';
import type { SubscribedApn } from '../../events/gmm-events.js';
import { intern } from '../state/intern.js';
import type { Settings } from '../settings.js';

/** With the configured bit rates, this stands in for whatever the HLR leaves open. */
const BEST_EFFORT = { delayClass: 4, precedence: 2, priority: 3, maxSduSize: 1500 };

function decodeProfile(profile: string): Partial<Qos> {
  return decodeQos(Buffer.from(profile, 'hex'));
}

/** Contexts with the same profile share one string. */
function profileOf(qos: Qos): string {
  return intern(encodeQos(qos).toString('hex'));
}

/** Of a class or a priority, the higher number is the lesser. */
function least(qos: Qos, limit: Partial<Qos>): Qos {
  return {
    uplink: Math.min(qos.uplink, limit.uplink ?? Infinity),
    downlink: Math.min(qos.downlink, limit.downlink ?? Infinity),
    maxSduSize: Math.min(qos.maxSduSize, limit.maxSduSize ?? Infinity),
    delayClass: Math.max(qos.delayClass, limit.delayClass ?? 0),
    precedence: Math.max(qos.precedence, limit.precedence ?? 0),
    trafficClass: Math.max(qos.trafficClass, limit.trafficClass ?? 0),
    priority: Math.max(qos.priority, limit.priority ?? 0),
  };
}

function subscribedQos({ maxBitrate }: Settings, subscribed: SubscribedApn | undefined): Qos {
  const given = decodeProfile(subscribed?.qos?.slice(2) ?? '');
  return {
    uplink: given.uplink ?? maxBitrate.uplink,
    downlink: given.downlink ?? maxBitrate.downlink,
    maxSduSize: given.maxSduSize ?? BEST_EFFORT.maxSduSize,
    delayClass: given.delayClass ?? BEST_EFFORT.delayClass,
    precedence: given.precedence ?? BEST_EFFORT.precedence,
    // We reserve nothing, so the real-time classes become interactive.
    trafficClass: Math.max(given.trafficClass ?? 0, TrafficClass.interactive),
    priority: given.priority ?? BEST_EFFORT.priority,
  };
}

/** What is both asked for and subscribed, with a real value for every attribute. The GGSN is offered this. */
export function allowedQos(
  settings: Settings,
  subscribed: SubscribedApn | undefined,
  requested: string,
): string {
  const asked = decodeProfile(requested);
  // §10.5.6.5 forbids a request for 0 kbit/s both ways, so it cannot be what the phone means.
  const limit = asked.uplink === 0 && asked.downlink === 0 ? { uplink: undefined, downlink: undefined } : {};
  return profileOf(least(subscribedQos(settings, subscribed), { ...asked, ...limit }));
}

/** Another node's profile as one of our own, with a real value for every attribute. */
export function completeQos(settings: Settings, profile: Buffer): string {
  return profileOf(subscribedQos(settings, { apn: '*', qos: `00${profile.toString('hex')}` }));
}

/** Lowers one of our own profiles, which have every attribute, to a limit. */
export function restrictQos(profile: string, limit: string | undefined): string {
  if (limit === undefined || limit === profile) return profile;
  return profileOf(least(decodeProfile(profile) as Qos, decodeProfile(limit)));
}

/** TS 29.060 §7.7.34 */
export function gtpQosOf(profile: string, subscribed: SubscribedApn | undefined): GtpQos {
  const retention = Number.parseInt(subscribed?.qos?.slice(0, 2) ?? '0', 16);
  return { allocationRetention: retention || NORMAL_RETENTION, profile: Buffer.from(profile, 'hex') };
}
