/**
 * The configuration as plain, mutable data. The daemon reads it live; commands change it in place, so read
 * a value when it is needed. A port of 0 on a socket of ours means any free port.
 */
import type { Cs7Instance } from './model/cs7.js';
import type { Endpoint } from './model/endpoint.js';
import type { KeepsIgnored } from './model/ignored.js';
import { defaultLogTarget, type LogConfig, type StatsConfig } from './model/log.js';
import { defaultNsConfig, type NsConfig } from './model/ns.js';
import { defaultSgsnConfig, type SgsnConfig } from './model/sgsn.js';

export * from './model/cs7.js';
export * from './model/endpoint.js';
export * from './model/ignored.js';
export * from './model/log.js';
export * from './model/ns.js';
export * from './model/postgres-url.js';
export * from './model/sgsn.js';
export * from './model/sinks.js';

export type CtrlConfig = Endpoint & KeepsIgnored;

export interface VtyConfig extends Endpoint, KeepsIgnored {
  /** Ask for `password` on connecting. Without a password it asks for nothing. */
  login: boolean;
  password?: string;
  enablePassword?: string;
  /** Replaces `OsmoSGSN` in the prompt. */
  hostname?: string;
  banner: boolean;
}

export interface Config extends KeepsIgnored {
  sgsn: SgsnConfig;
  ns: NsConfig;
  ctrl: CtrlConfig;
  vty: VtyConfig;
  http: { bind?: Endpoint; token?: string };
  log: LogConfig;
  stats: StatsConfig;
  cs7: Map<number, Cs7Instance>;
  cpuSched?: KeepsIgnored;
}

export function defaultConfig(): Config {
  return {
    sgsn: defaultSgsnConfig(),
    ns: defaultNsConfig(),
    ctrl: { address: '127.0.0.1', port: 4251 },
    vty: { address: '127.0.0.1', port: 4245, login: false, banner: true },
    http: {},
    log: { stderr: defaultLogTarget(), files: new Map(), ignoredTargets: new Map() },
    stats: { interval: 5, reporters: new Map() },
    cs7: new Map(),
  };
}
