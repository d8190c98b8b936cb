/** What the console's routes answer. The front end imports these types, so this file imports nothing. */

export interface Peer {
  readonly kind: string;
  readonly name: string;
  readonly detail: string;
  /** `unused` is configured, and has not been spoken to. */
  readonly state: 'up' | 'down' | 'unused';
}

export interface Sink {
  readonly name: string;
  readonly delivered: number;
  readonly lag: number;
  readonly ageMs: number;
  readonly removed: boolean;
  readonly error: string | undefined;
}

export interface Sample {
  readonly time: number;
  /** IP bits a second from the phones, and to them. */
  readonly up: number;
  readonly down: number;
  readonly subscribers: number;
  readonly sessions: number;
  /** Since the sample before, by procedure and cause in words. */
  readonly rejects: Readonly<Record<string, number>>;
}

export interface Reject {
  readonly time: string;
  readonly imsi: string | undefined;
  readonly text: string;
}

export interface Overview {
  readonly version: string;
  readonly now: number;
  readonly uptimeMs: number;
  readonly subscribers: number;
  readonly attaching: number;
  readonly sessions: number;
  readonly closing: boolean;
  readonly journal: {
    readonly failure: string | undefined;
    readonly bytes: number;
    readonly maxBytes: number;
  };
  /** Only a node of a pair has this. */
  readonly replica:
    | {
        readonly role: 'active' | 'standby';
        readonly term: number;
        readonly lagMs: number;
        readonly failure: string | undefined;
      }
    | undefined;
  /** Those that are down come first. */
  readonly peers: readonly Peer[];
  readonly peersLeftOut: number;
  readonly sinks: readonly Sink[];
  readonly samples: readonly Sample[];
  /** Newest first. */
  readonly rejects: readonly Reject[];
}

export interface Session {
  readonly apn: string;
  readonly addresses: readonly string[];
  readonly state: 'opening' | 'active' | 'closing';
  readonly volIn: number;
  readonly volOut: number;
}

export interface Subscriber {
  readonly id: number;
  readonly imsi: string;
  readonly msisdn: string | undefined;
  readonly imei: string | undefined;
  readonly state: 'attaching' | 'accepted' | 'attached' | 'detaching';
  readonly contact: 'ready' | 'standby' | 'suspended';
  readonly awaiting: string | undefined;
  readonly access: '2G' | '3G';
  readonly cell: string;
  readonly sessions: readonly Session[];
}

export interface SubscriberPage {
  readonly rows: readonly Subscriber[];
  /** The `after` of the next page, if there is one. */
  readonly next: number | undefined;
}

/** An event in words, or a note of something that is no event. A note's type starts with `note.`. */
export interface Step {
  /** A step replaces an older one with the same key. */
  readonly key: string;
  /** A note's lies between those of two events. */
  readonly seq: number;
  readonly time: string;
  readonly type: string;
  readonly title: string;
  readonly detail: string;
  readonly pdpId: number | undefined;
  readonly apn: string | undefined;
  readonly cause: number | undefined;
  readonly reason: string | undefined;
}

export interface Timeline {
  readonly subscriber: Subscriber | undefined;
  /** Oldest first. */
  readonly steps: readonly Step[];
  /** The `after` that gives what has happened since. */
  readonly head: number;
  /** The `before` that goes on, if the search stopped early. */
  readonly older: number | undefined;
}

export interface CdrRow {
  readonly id: string;
  readonly time: string;
  readonly event: string;
  readonly imsi: string;
  readonly msisdn: string;
  readonly pdp?: {
    readonly duration: number;
    readonly apn: string;
    readonly ipv4: string;
    readonly ipv6: string;
    readonly volIn: number;
    readonly volOut: number;
  };
}
