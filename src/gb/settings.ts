/** What Gb reads from the configuration. The objects are live. */

export interface Weights {
  readonly signallingWeight: number;
  readonly dataWeight: number;
}

export interface Prefix {
  readonly address: string;
  readonly length: number;
}

export interface BindSettings extends Weights {
  readonly listen?: { readonly address: string; readonly port: number };
  readonly dscp?: number;
  readonly socketPriority?: number;
  readonly acceptIpaccess: boolean;
  readonly acceptDynamicIpSns: boolean;
  /** With none, every address is allowed. */
  readonly acceptFrom: readonly Prefix[];
}

type NsvcSettings = {
  readonly bind: string;
  readonly remote: { readonly address: string; readonly port: number };
} & (({ readonly kind: 'udp' } & Weights) | { readonly kind: 'ipa'; readonly nsvci: number });

export interface NseSettings {
  readonly nsvcs: readonly NsvcSettings[];
  readonly ipSnsRoleSgsn: boolean;
  readonly ipSnsBinds: readonly string[];
}

type Repeated = 'tns-block' | 'tns-reset' | 'tns-alive';
type NsTimer =
  Repeated | 'tns-test' | 'tsns-prov' | `${Repeated | 'tsns-config' | 'tsns-procedures'}-retries`;

export interface NsSettings {
  /** Seconds, and counts (TS 48.016 §11). */
  readonly timers: Readonly<Record<NsTimer, number>>;
  readonly binds: ReadonlyMap<string, BindSettings>;
  readonly nses: ReadonlyMap<number, NseSettings>;
  readonly ipSnsDefaultBinds: readonly string[];
}

export interface CompressionSettings {
  readonly rfc1144:
    { readonly mode: 'off' | 'passive' } | { readonly mode: 'active'; readonly slots: number };
  readonly v42bis:
    | { readonly mode: 'off' | 'passive' }
    | {
        readonly mode: 'active';
        /** Who may send compressed data. */
        readonly direction: 'ms' | 'sgsn' | 'both';
        readonly codewords: number;
        readonly strlen: number;
      };
}

export interface SgsnSettings {
  readonly compression: CompressionSettings;
}
