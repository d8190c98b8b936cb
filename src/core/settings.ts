import type { Plmn, Rai } from '../codec/identities.js';

/** What the core reads from the configuration. The object is live: read a value when it is needed. */
export interface Settings {
  readonly authPolicy: 'accept-all' | 'closed' | 'acl-only' | 'remote';
  readonly authentication: 'optional' | 'required';
  /** Seconds after which an attached phone is authenticated again. */
  readonly authenticationRefresh: number;
  /** The allowed ciphers, ascending; 0 is clear text. */
  readonly gea: readonly number[];
  /** IMSIs, padded with zeros on the left to 15 digits. */
  readonly acl: ReadonlySet<string>;
  /** The GMM cause for a SIM that we refuse, or stop serving, with no cause from its HLR. */
  readonly rejectCause: number;
  readonly maxSubscribers: number;
  readonly gtp: { readonly localIp: string };
  readonly ggsns: ReadonlyMap<number, { readonly remoteIp?: string; readonly gtpVersion: 0 | 1 }>;
  readonly apnRules: readonly ApnRule[];
  readonly defaultApn?: string;
  /** In kbit/s, where the HLR gives none. */
  readonly maxBitrate: { readonly uplink: number; readonly downlink: number };
  readonly dynamicGgsn: boolean;
  readonly neighbors: ReadonlyMap<string, NeighborSettings>;
  readonly mmes: ReadonlyMap<string, MmeSettings>;
  readonly nri: NriSettings;
  /** T3-RESPONSE in seconds, and N3-REQUESTS. */
  readonly gtpTimers: { readonly T3: number; readonly N3: number };
  readonly cdr: {
    readonly interval: number;
    readonly volumeLimit?: number;
    readonly tariffTimes: readonly TariffTime[];
    readonly onChange: boolean;
  };
  /** Seconds. */
  readonly timers: Readonly<Record<TimerName, number>>;
}

export interface NeighborSettings {
  readonly remoteIp?: string;
  readonly controlPort: number;
  readonly userPort: number;
  readonly routingAreas: readonly Rai[];
  readonly nris: readonly number[];
}

export interface NriSettings {
  readonly bitlen: number;
  /** This node's NRIs, and the pool's null NRIs. Both are ascending. */
  readonly own: readonly number[];
  readonly nulls: readonly number[];
}

export interface MmeSettings {
  readonly remoteIp?: string;
  readonly gummei?: Plmn & { readonly groupId: number; readonly code: number };
}

export interface ApnRule {
  readonly name: string;
  readonly imsiPrefix: string;
  readonly ggsn: number;
}

/** A time of day, in an IANA time zone or else in UTC. */
export interface TariffTime {
  readonly hour: number;
  readonly minute: number;
  readonly zone?: string;
}

export type TimerName =
  'T3312' | 'T3313' | 'T3314' | 'T3322' | 'T3350' | 'T3360' | 'T3370' | 'T3386' | 'T3395';

export function timerMs({ timers }: Settings, name: TimerName): number {
  return timers[name] * 1000;
}
