import type { KeepsIgnored } from './ignored.js';

/** An application server process (RFC 4666 §1.2): one association to a signalling gateway. */
export interface AspConfig extends KeepsIgnored {
  /** SCTP unless given. */
  transport?: 'sctp' | 'tcp';
  remotePort: number;
  localPort: number;
  remoteIps: string[];
  localIps: string[];
  role: 'sg' | 'asp' | 'ipsp';
  sctpRole: 'client' | 'server';
  shutdown: boolean;
  /** The type of service of its packets. */
  qosClass?: number;
}

export interface RoutingKey {
  context: number;
  pointCode: number;
  si?: string;
  ssn?: number;
}

/** An application server: the ASPs that serve one routing key. */
export interface AsConfig extends KeepsIgnored {
  asps: string[];
  /** This applies to the ASPs that have no `qos-class` of their own. */
  qosClass?: number;
  routingKey?: RoutingKey;
  trafficMode?: 'broadcast' | 'loadshare' | 'roundrobin' | 'override';
}

export interface SccpAddressConfig extends KeepsIgnored {
  routingIndicator?: 'GT' | 'PC' | 'IP';
  pointCode?: number;
  ssn?: number;
  globalTitle?: KeepsIgnored;
}

export type SccpTimerName =
  'conn_est' | 'ias' | 'iar' | 'rel' | 'repeat_rel' | 'int' | 'guard' | 'reset' | 'reassembly';

export interface Cs7Instance extends KeepsIgnored {
  networkIndicator: 'international' | 'spare' | 'national' | 'reserved';
  /** The widths in bits of a written point code's parts. */
  pointCodeFormat: number[];
  pointCodeDelimiter: '.' | '-';
  pointCode?: number;
  /** Seconds, by Osmocom's name; only those that were set. */
  sccpTimers: Map<SccpTimerName, number>;
  asps: Map<string, AspConfig>;
  ases: Map<string, AsConfig>;
  sccpAddresses: Map<string, SccpAddressConfig>;
}

export function defaultCs7Instance(): Cs7Instance {
  return {
    networkIndicator: 'international',
    pointCodeFormat: [3, 8, 3],
    pointCodeDelimiter: '.',
    sccpTimers: new Map(),
    asps: new Map(),
    ases: new Map(),
    sccpAddresses: new Map(),
  };
}
