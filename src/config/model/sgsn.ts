import type { Endpoint } from './endpoint.js';
import type { KeepsIgnored } from './ignored.js';
import { defaultSinksConfig, type SinksConfig } from './sinks.js';

export const GTP_CONTROL_PORT = 2123;
export const GTP_USER_PORT = 2152;
export const GTP_V0_PORT = 3386;

/** In kbit/s: the most that a QoS profile can say without its extended octets. */
export const DEFAULT_MAX_BITRATE = 8640;

export interface GtpConfig {
  localIp: string;
  stateDir: string;
  controlPort: number;
  userPort: number;
  v0Port: number;
}

export interface GgsnConfig {
  remoteIp?: string;
  gtpVersion: 0 | 1;
  /** Seconds between Echo Requests; none are sent without it. */
  echoInterval?: number;
  controlPort: number;
  userPort: number;
  v0Port: number;
}

export interface ApnRule {
  /** An APN, `*` or `*suffix`, in the operator's letter case. */
  name: string;
  /** An empty prefix matches every IMSI. */
  imsiPrefix: string;
  ggsn: number;
}

export type AuthPolicy = 'accept-all' | 'closed' | 'acl-only' | 'remote';

export interface GsupConfig {
  remoteIp?: string;
  remotePort: number;
  ipaName?: string;
  /** 0 turns OAP off. */
  oapId: number;
  /** 32 lower-case hex digits. */
  oapK?: string;
  oapOpc?: string;
}

export interface CdrConfig {
  filename?: string;
  trap: boolean;
  /** Seconds. */
  interval: number;
  /** Bytes, up and down together. */
  volumeLimit?: number;
  tariffTimes: { hour: number; minute: number; zone?: string }[];
  onChange: boolean;
}

export type Rfc1144Config = { mode: 'off' } | { mode: 'passive' } | { mode: 'active'; slots: number };

export type V42bisConfig =
  | { mode: 'off' }
  | { mode: 'passive' }
  | { mode: 'active'; direction: 'ms' | 'sgsn' | 'both'; codewords: number; strlen: number };

export interface MmeConfig extends KeepsIgnored {
  remoteIp?: string;
  /** Takes RAN information for every tracking area that no other MME claims. */
  defaultRoute: boolean;
  routes: { mcc: string; mnc: string; tac: number }[];
  gummei?: { mcc: string; mnc: string; groupId: number; code: number };
}

export interface NeighborConfig extends KeepsIgnored {
  remoteIp?: string;
  controlPort: number;
  userPort: number;
  routingAreas: { mcc: string; mnc: string; lac: number; rac: number }[];
  /** If it has any, it is in our pool. */
  nris: number[];
}

export interface NriConfig {
  /** 0 means that this node is in no pool. */
  bitlen: number;
  /** This node's NRIs, and the pool's null NRIs. Both are ascending. */
  own: number[];
  nulls: number[];
}

export interface IuConfig {
  cs7Instance: number;
  rabAddressEncoding: 'x213' | 'v4raw';
  rncUserPort: number;
}

/** Seconds. The T timers are those of TS 24.008 §11.2.2 and §11.2.3. */
export const SGSN_TIMER_DEFAULTS = {
  T3312: 600,
  T3313: 30,
  T3314: 44,
  T3316: 44,
  T3322: 6,
  T3350: 6,
  T3360: 6,
  T3370: 6,
  T3385: 8,
  T3386: 8,
  T3395: 8,
  T3397: 8,
  X1001: 5,
  X1002: 5,
};
export type SgsnTimers = typeof SGSN_TIMER_DEFAULTS;

/** T3-RESPONSE in seconds and N3-REQUESTS (TS 29.060 §7.6); X3 is how many seconds a response is cached. */
export const GTP_TIMER_DEFAULTS = { T3: 5, N3: 3, X3: 15 };
export type GtpTimers = typeof GTP_TIMER_DEFAULTS;

export interface SgsnConfig extends KeepsIgnored {
  gtp: GtpConfig;
  ggsns: Map<number, GgsnConfig>;
  dynamicGgsn: boolean;
  /** In the order in which they are asked: the last one added comes first. */
  dnsServers: Endpoint[];
  apnRules: ApnRule[];
  /** For a phone that names no APN, where its subscription names none either. */
  defaultApn?: string;
  /** In kbit/s, where the HLR gives none. */
  maxBitrate: { uplink: number; downlink: number };
  authPolicy: AuthPolicy;
  /** Matters only under the policy `remote`. */
  authentication: 'optional' | 'required';
  /** Seconds after which an attached phone is authenticated again. */
  authenticationRefresh: number;
  /** The GMM cause for a SIM that we refuse, or stop serving, with no cause from its HLR. */
  rejectCause: number;
  /** IMSIs, padded with zeros on the left to 15 digits. */
  acl: Set<string>;
  /** The allowed algorithms, ascending; 0 is clear text. */
  gea: number[];
  uea: number[];
  gsup: GsupConfig;
  cdr: CdrConfig;
  sinks: SinksConfig;
  /** The node is one of a pair if there is a topic. The key is in hex. */
  replica: { topic?: string; key?: string };
  compression: { rfc1144: Rfc1144Config; v42bis: V42bisConfig };
  timers: SgsnTimers;
  gtpTimers: GtpTimers;
  /** The further addresses from which multi-homed GGSNs, RNCs and MMEs send. */
  gtpPeerSources: { peer: string; source: string }[];
  mmes: Map<string, MmeConfig>;
  neighbors: Map<string, NeighborConfig>;
  nri: NriConfig;
  iu: IuConfig;
  maxSubscribers: number;
  journal: { maxDays: number; maxMegabytes: number };
}

export function defaultGgsn(): GgsnConfig {
  return { gtpVersion: 1, controlPort: GTP_CONTROL_PORT, userPort: GTP_USER_PORT, v0Port: GTP_V0_PORT };
}

export function defaultNeighbor(): NeighborConfig {
  return { controlPort: GTP_CONTROL_PORT, userPort: GTP_USER_PORT, routingAreas: [], nris: [] };
}

export function defaultSgsnConfig(): SgsnConfig {
  return {
    gtp: {
      localIp: '0.0.0.0',
      stateDir: '.',
      controlPort: GTP_CONTROL_PORT,
      userPort: GTP_USER_PORT,
      v0Port: GTP_V0_PORT,
    },
    ggsns: new Map(),
    dynamicGgsn: false,
    dnsServers: [],
    apnRules: [],
    maxBitrate: { uplink: DEFAULT_MAX_BITRATE, downlink: DEFAULT_MAX_BITRATE },
    authPolicy: 'closed',
    authentication: 'required',
    authenticationRefresh: 21_600,
    // Cause 14 is "GPRS services not allowed in this PLMN". Unlike cause 7, it lets the SIM use data on other
    // networks.
    rejectCause: 14,
    acl: new Set(),
    gea: [0],
    uea: [0],
    gsup: { remotePort: 4222, oapId: 0 },
    cdr: { trap: false, interval: 600, tariffTimes: [], onChange: false },
    sinks: defaultSinksConfig(),
    replica: {},
    compression: { rfc1144: { mode: 'off' }, v42bis: { mode: 'off' } },
    timers: { ...SGSN_TIMER_DEFAULTS },
    gtpTimers: { ...GTP_TIMER_DEFAULTS },
    gtpPeerSources: [],
    mmes: new Map(),
    neighbors: new Map(),
    nri: { bitlen: 0, own: [], nulls: [] },
    iu: { cs7Instance: 0, rabAddressEncoding: 'x213', rncUserPort: GTP_USER_PORT },
    maxSubscribers: 1_000_000,
    journal: { maxDays: 30, maxMegabytes: 4096 },
  };
}
