import type { Endpoint } from './endpoint.js';
import type { KeepsIgnored } from './ignored.js';

/** Seconds, or counts for the `-retries` (TS 48.016 §11). */
export const NS_TIMER_DEFAULTS = {
  'tns-block': 3,
  'tns-block-retries': 3,
  'tns-reset': 3,
  'tns-reset-retries': 3,
  'tns-test': 30,
  'tns-alive': 3,
  'tns-alive-retries': 10,
  'tsns-prov': 3,
  'tsns-size-retries': 3,
  'tsns-config-retries': 3,
  'tsns-procedures-retries': 3,
};
export type NsTimers = typeof NS_TIMER_DEFAULTS;

export interface Prefix {
  address: string;
  length: number;
}

export interface NsBind extends KeepsIgnored {
  /** Without this, the bind opens no socket. */
  listen?: Endpoint;
  /** Accept NS-RESET from peers that are not configured. */
  acceptIpaccess: boolean;
  acceptDynamicIpSns: boolean;
  /** Who may connect, besides the configured NS-VCs. With none, anyone may. */
  acceptFrom: Prefix[];
  signallingWeight: number;
  dataWeight: number;
  dscp?: number;
  socketPriority?: number;
}

/** `udp` has no reset or block procedure (TS 48.016 §7.2); `ipa` runs them over UDP. */
export type NsvcConfig =
  | { kind: 'udp'; bind: string; remote: Endpoint; signallingWeight: number; dataWeight: number }
  | { kind: 'ipa'; bind: string; remote: Endpoint; nsvci: number };

export interface NseConfig extends KeepsIgnored {
  ipSnsRoleSgsn: boolean;
  nsvcs: NsvcConfig[];
  ipSnsRemotes: Endpoint[];
  ipSnsBinds: string[];
}

export interface NsConfig extends KeepsIgnored {
  timers: NsTimers;
  binds: Map<string, NsBind>;
  /** By NSEI. */
  nses: Map<number, NseConfig>;
  ipSnsDefaultBinds: string[];
}

export function defaultNsBind(): NsBind {
  return {
    acceptIpaccess: false,
    acceptDynamicIpSns: false,
    acceptFrom: [],
    signallingWeight: 1,
    dataWeight: 1,
  };
}

export function defaultNsConfig(): NsConfig {
  return { timers: { ...NS_TIMER_DEFAULTS }, binds: new Map(), nses: new Map(), ipSnsDefaultBinds: [] };
}
