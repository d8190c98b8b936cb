import type { KeepsIgnored } from './ignored.js';

export type LogLevelName = 'debug' | 'info' | 'notice' | 'error' | 'fatal';

export interface LogTargetConfig extends KeepsIgnored {
  /** While this is false, the target prints nothing. */
  filterAll: boolean;
  color: boolean;
  timestamp: boolean;
  extendedTimestamp: boolean;
  printCategory: boolean;
  printLevel: boolean;
  /** The level of every category that is not in `levels`. */
  defaultLevel: LogLevelName;
  /** By Osmocom's category name (`mm`, `gprs`, `lns`, ...). */
  levels: Map<string, LogLevelName>;
  /** If this is set, it overrides `defaultLevel` and `levels`. */
  forceLevel?: LogLevelName;
}

export interface SyslogConfig {
  /** A number stands for `local0` to `local7`. */
  facility: 'authpriv' | 'cron' | 'daemon' | 'ftp' | 'lpr' | 'mail' | 'news' | 'user' | 'uucp' | number;
  target: LogTargetConfig;
}

export interface LogConfig {
  stderr?: LogTargetConfig;
  syslog?: SyslogConfig;
  /** By path. */
  files: Map<string, LogTargetConfig>;
  /** Targets that have no effect here, by what tells them apart (`alarms`, `gsmtap HOST`); kept for `write`. */
  ignoredTargets: Map<string, { syntax: string; argument?: string | number; target: LogTargetConfig }>;
}

export interface StatsReporterConfig extends KeepsIgnored {
  kind: 'statsd' | 'log';
  name?: string;
  enabled: boolean;
  remoteIp?: string;
  remotePort?: number;
  localIp?: string;
  mtu?: number;
  prefix?: string;
  level: 'global' | 'peer' | 'subscriber';
  /** Every so many intervals, unchanged values are sent too; 0 is never. */
  flushPeriod: number;
}

export interface StatsConfig {
  /** Seconds; 0 stops the reports. */
  interval: number;
  /** By kind and name, as in `statsd` or `statsd east`. */
  reporters: Map<string, StatsReporterConfig>;
}

export function defaultLogTarget(): LogTargetConfig {
  return {
    filterAll: true,
    color: true,
    timestamp: false,
    extendedTimestamp: false,
    printCategory: true,
    printLevel: true,
    defaultLevel: 'notice',
    levels: new Map(),
  };
}

/** The lowest level that a target prints for a category. */
export function logLevelOf(target: LogTargetConfig, category: string): LogLevelName {
  return target.forceLevel ?? target.levels.get(category) ?? target.defaultLevel;
}
