/** Finds the legs of a session that moved between nodes, so that it counts once. Each leg's bytes are its own. */
import { LineSorter } from '../files/line-sorter.js';

/** What one node recorded of a session. */
export interface Leg {
  readonly imsi: string;
  readonly address: string;
  /** It is 0 if the GGSN did not repeat it to this node. */
  readonly chargingId: number;
  readonly sgsn: string;
  readonly start: number;
  readonly end: number;
  /** Only a spool's `pdp-act` says this. */
  readonly origin: 'activated' | 'arrived' | 'unknown';
  readonly outcome: 'left' | 'ended' | 'open';
  /** The report's groups in which it was counted. */
  readonly groups: readonly string[];
}

/** How far two nodes' clocks may differ. */
const SKEW_MS = 5000;
/** How long after its old leg a new one of unknown origin may begin: the new node may restart in between. */
const MOVE_MS = 60_000;
/** The latest sessions of one subscriber and address that a leg is tried against. */
const MAX_CANDIDATES = 16;

/** The legs of one session so far. They come by their start, which is not their order if clocks differ. */
class MovedSession {
  readonly groups = new Set<string>();
  private chargingId = 0;
  private isActivated = false;
  private leftAt = -Infinity;
  /** The leg that has not left. */
  private last: Leg | undefined;

  constructor(private readonly first: Leg) {}

  mayTake(leg: Leg): boolean {
    const { chargingId, last } = this;
    if (chargingId !== 0 && leg.chargingId !== 0 && chargingId !== leg.chargingId) return false;
    if (leg.origin === 'activated')
      return !this.isActivated && leg.outcome === 'left' && leg.start <= this.first.start + SKEW_MS;
    if (last === undefined) return leg.origin === 'arrived' || leg.start <= this.leftAt + MOVE_MS;
    // The old node may still wait for its acknowledgement.
    if (last.outcome === 'open' && leg.origin === 'arrived') return true;
    return leg.outcome === 'left' && leg.sgsn !== last.sgsn && leg.start <= last.start + SKEW_MS;
  }

  take(leg: Leg): void {
    for (const group of leg.groups) this.groups.add(group);
    this.chargingId ||= leg.chargingId;
    this.isActivated ||= leg.origin === 'activated';
    if (leg.outcome === 'left') this.leftAt = Math.max(this.leftAt, leg.end);
    else this.last = leg;
  }
}

/** Legs are sorted anew, as those of one session need not have the same charging id. */
export class Moves {
  private readonly lines = new LineSorter();
  private isAnyMoved = false;

  add({ imsi, address, start, ...rest }: Leg): void {
    if (imsi === '') return;
    this.isAnyMoved ||= rest.outcome === 'left' || rest.origin === 'arrived';
    const { chargingId, sgsn, end, origin, outcome, groups } = rest;
    const time = String(Math.max(0, start)).padStart(15, '0');
    this.lines.add([imsi, address, time, chargingId, sgsn, end, origin, outcome, ...groups].join('\t'));
  }

  /** Calls `onRepeat` with each group that has counted a session once more, and with none for the total. */
  findRepeats(onRepeat: (group: string | undefined) => void): void {
    let holder = '';
    let sessions: MovedSession[] = [];
    for (const line of this.isAnyMoved ? this.lines.sorted() : []) {
      const leg = unpack(line);
      if (holder !== `${leg.imsi} ${leg.address}`) [holder, sessions] = [`${leg.imsi} ${leg.address}`, []];
      let session = sessions.find((candidate) => candidate.mayTake(leg));
      if (session === undefined)
        sessions = [(session = new MovedSession(leg)), ...sessions].slice(0, MAX_CANDIDATES);
      if (session.groups.size > 0 && leg.groups.length > 0) onRepeat(undefined);
      for (const group of leg.groups) if (session.groups.has(group)) onRepeat(group);
      session.take(leg);
    }
  }

  close(): void {
    this.lines.close();
  }
}

function unpack(line: string): Leg {
  const [imsi = '', address = '', start, chargingId, sgsn = '', end, origin, outcome, ...groups] =
    line.split('\t');
  return {
    imsi,
    address,
    start: Number(start),
    chargingId: Number(chargingId),
    sgsn,
    end: Number(end),
    origin: origin as Leg['origin'],
    outcome: outcome as Leg['outcome'],
    groups,
  };
}
