import type { Rai } from '../codec/identities.js';
import type { RoutingAreaUpdateRequest } from '../codec/nas/index.js';
import type { Recorder } from '../events/recorder.js';
import type { Counts } from '../platform/counters.js';
import type { Environment } from '../platform/environment.js';
import type { Timers } from '../platform/timers.js';
import type { SGSN_COUNTERS } from './counters.js';
import type { CellUpdates } from './mobility/cell-updates.js';
import type { AttachChallenge } from './mobility/challenge.js';
import type { Contact } from './mobility/contact.js';
import type { Keys } from './mobility/keys.js';
import type { MmContext } from './mobility/mm-context.js';
import type { Reauthentication } from './mobility/reauthentication.js';
import type { SubscriberCache } from './mobility/subscriber-cache.js';
import type { ContextCounters } from './monitoring/context-counters.js';
import type { Notes } from './monitoring/notes.js';
import type { Downlink } from './nas/downlink.js';
import type { Overload } from './overload/overload.js';
import type { JournalAccess, Origin, Peers, Uplink } from './ports.js';
import type { Bearers } from './session/bearers.js';
import type { ProtocolOptions } from './session/options.js';
import type { Settings } from './settings.js';
import type { Projections } from './state/projections.js';
import type { Recording } from './state/recording.js';

/** Why a GGSN is sent an Update. With neither field, it is only told where the phone is. */
export interface UpdateReason {
  /** The subscribed QoS has changed. */
  readonly subscription?: boolean;
  /** The QoS in the phone's Modify PDP Context Request, which waits for its answer. */
  readonly requestedQos?: string;
}

/**
 * What a procedure works with. It reads `state`, records facts and sends messages; it writes no state.
 * core-network.ts puts it together, and none of its parts knows this whole.
 */
export interface Core extends Recording, Downlink {
  readonly env: Environment;
  readonly settings: Settings;
  readonly state: Projections;
  readonly recorder: Recorder;
  readonly journal: JournalAccess;
  readonly peers: Peers;
  readonly overload: Overload;
  readonly counts: Counts<typeof SGSN_COUNTERS>;
  readonly contextCounters: ContextCounters;
  readonly notes: Notes;

  // Mobility management
  /** By MM context. Each carries how often its message has gone out. */
  readonly gmmTimers: Timers<number>;
  readonly contact: Contact;
  readonly cellUpdates: CellUpdates;
  readonly keys: Keys;
  /** Of the attaches, by MM context. They hold keys, so they are in no event. */
  readonly challenges: Map<number, AttachChallenge>;
  readonly reauthentication: Reauthentication;
  readonly cache: SubscriberCache;

  // Context transfer. The procedures above reach it through these, as it calls them in turn.
  readonly arrivals: {
    /** False if no neighbor can have the phone. */
    begin(uplink: Uplink, request: RoutingAreaUpdateRequest): boolean;
    /** Takes the context over from the old node. False if the update must wait for that; it then goes on by itself. */
    takeOver(mm: MmContext): boolean;
    /** `mm` has just completed its update. */
    onCompleted(mm: MmContext): void;
    onReleased(mm: MmContext): void;
  };
  readonly departures: {
    /** The phone has proved to be here, so a context that was sent to a neighbor stays after all. */
    reclaim(mm: MmContext): MmContext;
    onReleased(mm: MmContext): void;
  };
  /** Asks the neighbors whose P-TMSI an attach has, and then continues it. False if none can know. */
  readonly identify: (mm: MmContext, ptmsiSignature: Buffer | undefined) => boolean;

  // Pools
  readonly offload: {
    /** What the accept of an update is to offer, if it is to send the phone away. */
    offerAtUpdate(mm: MmContext): { readonly ptmsi: number; readonly nonBroadcastRai?: Rai } | undefined;
  };
  readonly misrouted: {
    /** A frame from a phone that has no context here. `ifUnknown` is called, now or later, unless the pool may have it. */
    onFrame(origin: Pick<Origin, 'tlli' | 'cell'>, ifUnknown?: () => void): void;
  };

  // Session management
  /** By PDP context. Each carries how often its message has gone out. */
  readonly smTimers: Timers<number>;
  readonly bearers: Bearers;
  readonly options: ProtocolOptions;
  readonly ggsnUpdates: { request(pdpId: number, reason: UpdateReason): void };
}
