/** All that the operators' interfaces see of the node, and can do to it. src/daemon/node-view.ts fills it in. */
import type { Cell } from '../codec/identities.js';
import type { Config } from '../config/index.js';
import type { Operations } from '../core/operations.js';
import type { MmContext } from '../core/ports.js';
import type { Cdr } from '../events/cdr.js';
import type { SgsnEvent } from '../events/event.js';
import type { JournalView } from '../journal/search.js';
import type { Environment } from '../platform/environment.js';
import type { Endpoint } from '../platform/network.js';
import type { Cs7View } from './cs7-view.js';
import type { Rates } from './stats/rates.js';

/** A counter group's name and index. */
export type GroupId = readonly [name: string, index: number];

/** Any neighbour, in one line: a BSS, a GGSN, the HLR. */
export interface PeerView {
  readonly kind: string;
  readonly name: string;
  readonly address: string;
  /** Undefined for one that is only configured. */
  readonly up: boolean | undefined;
  readonly detail: string;
}

export interface NsvcView {
  /** Only the ip.access dialect has one. */
  readonly nsvci: number | undefined;
  readonly persistent: boolean;
  readonly state: string;
  readonly local: Endpoint;
  readonly remote: Endpoint;
  readonly weights: { readonly signallingWeight: number; readonly dataWeight: number };
  /** When it last came alive or died, on the monotonic clock. */
  readonly since: number;
  /** How long the answer to the last NS-ALIVE took. */
  readonly aliveDelayMs: number;
  readonly counters: GroupId;
}

export interface NseView {
  readonly nsei: number;
  readonly alive: boolean;
  readonly since: number;
  /** Configured, rather than learnt from its NS-RESET or through IP-SNS. */
  readonly persistent: boolean;
  readonly nsvcs: readonly NsvcView[];
}

export interface BindView {
  readonly name: string;
  /** This and the next are the values that are in effect on the socket. */
  readonly dscp: number;
  readonly priority: number;
  /** Datagrams that wait for room in the kernel. */
  readonly backlog: number;
  readonly local: Endpoint;
  readonly nsvcs: readonly NsvcView[];
}

export interface BvcView {
  readonly nsei: number;
  readonly bvci: number;
  readonly cell: Cell;
  readonly state: string;
  readonly counters: GroupId;
  /** The bucket in octets, and the packets that wait for it; `maxQueued` is for each phone. */
  flowControl(): Readonly<Record<'size' | 'octetsPerSecond' | 'level' | 'queued' | 'maxQueued', number>>;
}

/** The logical link to one phone. */
export interface LinkView {
  readonly tlli: number;
  readonly oldTlli: number | undefined;
  readonly gea: number;
  readonly iovUi: number;
  /** The ciphering key sequence number. It is 7 while no key is in use. */
  cksn(): number;
  /** On the monotonic clock. */
  readonly heardAt: number;
  readonly bvc: { readonly nsei: number; readonly bvci: number } | undefined;
  readonly lles: readonly Readonly<Record<'sapi' | 'sent' | 'expected' | 'n201U', number>>[];
  readonly entities: readonly {
    readonly sapi: number;
    readonly nsapi: number;
    readonly npdu: number;
    /** `present` has a bit for each segment that has come. */
    readonly reassembly: Readonly<Record<'npdu' | 'present' | 'length', number>> | undefined;
  }[];
}

export interface SinkView {
  readonly name: string;
  /** The `seq` up to which it has every CDR. */
  readonly cursor: number;
  readonly delivered: number;
  /** The distance in `seq` from its oldest waiting record to the journal's end; 0 if none waits. */
  readonly lag: number;
  /** The age of the oldest waiting record. */
  readonly ageMs: number;
  /** Out of the configuration, with records waiting. */
  readonly removed: boolean;
  readonly error: string | undefined;
}

/** A node's place in its pair. */
export interface ReplicaView {
  readonly role: 'active' | 'standby';
  readonly term: number;
  /** The age of the oldest commit that waits to be published, or on the standby that of the last message. */
  readonly lagMs: number;
  /** Why it cannot publish, or on the standby why it cannot follow or take over. */
  readonly failure: string | undefined;
  /** Why keepalived should not have the address here. */
  readonly ineligible: string | undefined;
}

export interface NodeView {
  /** Only a node of a pair has this. */
  readonly replica?: () => ReplicaView;
  readonly operations: Operations;
  readonly journal: JournalView;
  /** `failure` is why it cannot be written, while that is so. */
  journalState(): { readonly failure: string | undefined; readonly bytes: number; readonly maxBytes: number };
  /** True while every phone is being detached for a stop. */
  closing(): boolean;
  onEvent(listener: (event: SgsnEvent) => void): void;
  readonly csv: { readonly header: string; format(records: readonly Cdr[]): string };
  /** The address that is in use. A changed `gtp local-ip` takes effect only after a restart. */
  readonly gsnAddress: string;
  peers(): Iterable<PeerView>;
  hlr(): PeerView | undefined;
  binds(): Iterable<BindView>;
  nses(): Iterable<NseView>;
  bvcs(): Iterable<BvcView>;
  /** These three give false if there is no such NS-VC, NSE or BVC. */
  commandNsvc(nsvci: number, action: 'block' | 'unblock' | 'reset'): boolean;
  unconfigureNse(nsei: number): boolean;
  resetBvc(nsei: number, bvci: number): boolean;
  linkOf(mm: MmContext): LinkView | undefined;
  /** TS 23.060 §6.1, in OsmoSGSN's words. */
  radioOf(mm: MmContext): { readonly state: string; readonly access: string };
  sinks(): Iterable<SinkView>;
  cs7(): Cs7View;
}

/** The daemon around the node. */
export interface Host {
  readonly env: Environment;
  readonly node: NodeView;
  readonly rates: Rates;
  readonly version: string;
  /** On the monotonic clock. */
  readonly startedAt: number;
  readonly config: Config;
  readonly configFile: string | undefined;
  /** Makes a changed config take effect, and returns a message for each part that could not. */
  applyConfig(): Promise<string[]>;
  /** The commands that have been found to have no effect on this machine, and have not been reported yet. */
  ineffective(): string[];
  saveConfig(path: string): Promise<void>;
  reportStats(): Promise<void>;
  shutdown(): void;
  /** Detaches every phone and bills every session. */
  closeSessions(): Promise<void>;
  takeSnapshot(): Promise<void>;
  /** Reports an exception that is a bug in the daemon. */
  onFault(error: unknown): void;
}
