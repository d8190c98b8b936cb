/** What a `cs7 instance` says, and what follows for whatever it leaves out. */
import { M3UA_PORT, M3UA_PPID, TrafficMode } from '../../codec/m3ua/message.js';
import type { Transport } from '../../platform/sctp/dial.js';
import type { SctpRoute } from '../../platform/sctp/port.js';

export interface AspSettings {
  readonly transport?: Transport;
  readonly remotePort: number;
  readonly localPort: number;
  readonly remoteIps: readonly string[];
  readonly localIps: readonly string[];
  readonly sctpRole: 'client' | 'server';
  readonly shutdown: boolean;
  readonly qosClass?: number;
}

export interface AsSettings {
  readonly asps: readonly string[];
  readonly qosClass?: number;
  readonly routingKey?: { readonly context: number; readonly pointCode: number };
  readonly trafficMode?: 'broadcast' | 'loadshare' | 'roundrobin' | 'override';
}

export interface Cs7Settings {
  readonly networkIndicator: keyof typeof NETWORK_INDICATORS;
  readonly pointCodeFormat: readonly number[];
  readonly pointCodeDelimiter: string;
  readonly pointCode?: number;
  /** Seconds. */
  readonly sccpTimers: ReadonlyMap<string, number>;
  readonly asps: ReadonlyMap<string, AspSettings>;
  readonly ases: ReadonlyMap<string, AsSettings>;
  readonly sccpAddresses: ReadonlyMap<string, { readonly pointCode?: number; readonly ssn?: number }>;
}

export interface AspPlan extends SctpRoute {
  readonly name: string;
  readonly transport: Transport;
  readonly enabled: boolean;
}

export interface AsPlan {
  readonly name: string;
  readonly pointCode: number;
  /** Context 0 leaves the choice to the STP. */
  readonly routingKey: { readonly context: number; readonly pointCode: number };
  readonly trafficMode: keyof typeof TrafficMode | undefined;
  readonly networkIndicator: number;
  readonly asps: readonly AspPlan[];
  /** Destinations to ask the STP about. */
  readonly audited: readonly number[];
  /** Nobody configured it, so nothing about it is an error. */
  readonly quiet: boolean;
}

/** Q.704 §14.2.2 */
const NETWORK_INDICATORS = { international: 0, spare: 1, national: 2, reserved: 3 } as const;

/** 0.23.4, as OsmoSGSN has it. */
const DEFAULT_POINT_CODE = 188;
const DEFAULT_ASP: AspSettings = {
  remotePort: M3UA_PORT,
  localPort: 0,
  remoteIps: [],
  localIps: [],
  sctpRole: 'client',
  shutdown: false,
};

function planAsp(name: string, asp: AspSettings, as: AsSettings | undefined): AspPlan {
  const tos = asp.qosClass ?? as?.qosClass;
  return {
    name,
    transport: asp.transport ?? 'sctp',
    remoteAddresses: asp.remoteIps.length > 0 ? [...asp.remoteIps] : ['127.0.0.1'],
    remotePort: asp.remotePort || M3UA_PORT,
    localAddresses: [...asp.localIps],
    localPort: asp.localPort,
    ppid: M3UA_PPID,
    marks: tos === undefined ? undefined : { tos },
    enabled: !asp.shutdown && asp.sctpRole === 'client',
  };
}

/** Iu uses the first AS. One that names no ASP is served by all of them. */
export function planOf(cs7: Cs7Settings | undefined): AsPlan {
  const [name, as] = [...(cs7?.ases ?? [])][0] ?? ['as-clnt-OsmoSGSN', undefined];
  const defined = cs7?.asps.size ? [...cs7.asps] : [['asp-clnt-OsmoSGSN', DEFAULT_ASP] as const];
  const serving = defined.filter(([asp]) => !as?.asps.length || as.asps.includes(asp));
  const pointCode = cs7?.pointCode ?? as?.routingKey?.pointCode ?? DEFAULT_POINT_CODE;
  return {
    name,
    pointCode,
    routingKey: { context: 0, pointCode, ...as?.routingKey },
    trafficMode: as?.trafficMode === 'roundrobin' ? 'loadshare' : as?.trafficMode,
    networkIndicator: NETWORK_INDICATORS[cs7?.networkIndicator ?? 'international'],
    asps: serving.map(([asp, settings]) => planAsp(asp, settings, as)),
    audited: [...(cs7?.sccpAddresses.values() ?? [])]
      .flatMap((address) => address.pointCode ?? [])
      .filter((other) => other !== pointCode),
    quiet: cs7 === undefined,
  };
}

/** One that is too large for the format is given as a plain number. */
export function formatPointCode(cs7: Cs7Settings | undefined, pointCode: number): string {
  const widths = cs7?.pointCodeFormat ?? [3, 8, 3];
  let shift = widths.reduce((sum, bits) => sum + bits, 0);
  if (pointCode >= 2 ** shift) return String(pointCode);
  return widths
    .map((bits) => (pointCode >> (shift -= bits)) % 2 ** bits)
    .join(cs7?.pointCodeDelimiter ?? '.');
}
