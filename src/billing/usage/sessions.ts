/** Tells sessions apart, and turns their running totals into what each row adds. */
import type { Leg } from './moves.js';
import type { Notes } from './notes.js';
import {
  continues,
  type Counts,
  looksFailed,
  PDP_EVENTS,
  type Row,
  START_TOLERANCE_MS,
  startOf,
} from './row.js';

/** What a session used between two of its rows. */
export interface Use extends Counts {
  readonly session: Row;
  readonly from: number;
  readonly to: number;
}

interface Session {
  /** The first row names the session's subscriber and APN. */
  readonly first: Row;
  last: Row;
  counted: Counts;
  /** The totals from which it is counted. A spool's record says what came before it, so that is left out. */
  base: Counts;
  id?: string;
  /** The session's key in `bySecond`. */
  second: number;
  origin: Leg['origin'];
  /** How it ends, once a closing row has said so. */
  outcome?: Leg['outcome'];
}

const NAMES = ['imsi', 'address', 'sgsn', 'ggsn', 'apn'] as const;
/** Some GGSNs give every session the same charging id. */
const MOST_CLOSED = 50_000;
const REACH_SECONDS = START_TOLERANCE_MS / 1000 + 1;
const NOTHING: Counts = { duration: 0, volIn: 0, volOut: 0 };

const isOpen = ({ last }: Session): boolean => last.event !== 'pdp-free';
const secondOf = (row: Row): number => Math.floor(startOf(row) / 1000);
const secondsNear = (row: Row): number[] =>
  Array.from({ length: 2 * REACH_SECONDS + 1 }, (_, at) => secondOf(row) - REACH_SECONDS + at);
const holderOf = ({ imsi, address, sgsn }: Row): string => `${imsi} ${address} ${sgsn}`;

/** A classic row has no cause. There, a node that hands a session on terminates it, and sends its GGSN no Delete. */
function noteMove(session: Session, { event, rated }: Row): void {
  if (event === 'pdp-periodic') return;
  if (event === 'pdp-act')
    session.origin = rated === undefined ? 'unknown' : rated.isMove ? 'arrived' : 'activated';
  else if (rated !== undefined) session.outcome = rated.isMove ? 'left' : 'ended';
  else if (event === 'pdp-terminate') session.outcome ??= 'left';
  else if (event === 'pdp-deact') session.outcome = 'ended';
}

/** Takes a change of the clock out of a row whose session is known, so that the session keeps its start. */
function steadied(row: Row, { last }: Session): Row {
  const step = startOf(row) - startOf(last);
  return Math.abs(step) <= START_TOLERANCE_MS ? row : { ...row, steadyTime: row.steadyTime - step };
}

/** Scores how badly the row fits the session; lower is better. Each entry outweighs all that follow it. */
function doubts({ first, last, counted }: Session, row: Row): number[] {
  const [phase, next] = [PDP_EVENTS.indexOf(last.event), PDP_EVENTS.indexOf(row.event)];
  return [
    NAMES.filter((name) => row[name] !== '' && row[name] !== first[name]).length,
    Number(!continues(row, counted)),
    Number(next <= phase && last.event !== 'pdp-periodic'),
    // Closing rows come together, and OsmoSGSN says N/A only after pdp-terminate.
    Number(next <= 2 || phase < 2),
    row.volIn - counted.volIn + row.volOut - counted.volOut,
    first.steadyTime,
  ];
}

function isLess(these: number[], those: number[]): boolean {
  const at = these.findIndex((value, index) => value !== those[index]);
  return (these[at] ?? 0) < (those[at] ?? 0);
}

/**
 * Whether the row can be this session's. If both name a subscriber it must be the same, and so must the node.
 * The other fields can change, so they only help to choose among sessions.
 */
function mayBe({ first, last, counted, id }: Session, row: Row): boolean {
  if (id !== undefined && row.rated !== undefined) return false;
  const agrees = (name: (typeof NAMES)[number]): boolean =>
    row[name] === '' || first[name] === '' || row[name] === first[name];
  const isNamed = row.imsi !== '' && first.imsi !== '';
  if (!(isNamed ? agrees('imsi') : agrees('address')) || !agrees('sgsn')) return false;
  return last.event !== 'pdp-free' || continues(counted, row);
}

/**
 * Takes rows sorted by charging id and then by time. A session is identified by its id, and in the classic CSV by its
 * charging id, start time and subscriber.
 */
export class Sessions {
  private chargingId = -1;
  private readonly bySecond = new Map<number, Set<Session>>();
  private readonly byId = new Map<string, Session>();
  private readonly byHolder = new Map<string, Session>();
  /** Ended sessions, oldest first. They are kept for a moment, because closing rows can repeat. */
  private readonly ended = new Set<Session>();
  /** Ended sessions by subscriber and start. A restored backup closes them again, at any later time. */
  private readonly closed = new Map<string, Session>();

  constructor(
    private readonly onUse: (use: Use) => void,
    /** Is called once for each session, when no more of its rows are expected. */
    private readonly onLeg: (session: Row, leg: Omit<Leg, 'groups'>) => void,
    private readonly notes: Notes,
  ) {}

  add(given: Row): void {
    if (given.chargingId !== this.chargingId) this.end();
    this.chargingId = given.chargingId;
    const named = given.rated && this.byId.get(given.rated.sessionId);
    if (named !== undefined && given.event === 'pdp-act') this.moveStart(named, given);
    const row = named === undefined ? given : steadied(given, named);
    for (const session of this.ended) {
      if (given.steadyTime - session.last.steadyTime <= START_TOLERANCE_MS) break;
      this.ended.delete(session);
      this.unlist(session);
      this.finish(session);
    }
    const known =
      named ?? (row.event === 'pdp-act' ? undefined : (this.byStart(row) ?? this.acrossStep(row)));
    if (known === undefined && (looksFailed(row) || this.addToClosed(row))) return;
    if (known === undefined && row.event !== 'pdp-act' && row.rated === undefined) this.notes.add('earlier');
    const base = row.rated?.before ?? NOTHING;
    const session: Session = known ?? {
      first: row,
      last: row,
      counted: base,
      base,
      second: secondOf(row),
      origin: 'unknown',
    };
    noteMove(session, row);
    if (row.rated !== undefined) this.takeRated(session, row, row.rated);
    this.count(session, row, known?.last);
    if (known !== undefined && !isOpen(known)) return;

    session.last = row;
    const holder = holderOf(session.first);
    if (known === undefined) this.byHolder.set(holder, session);
    if (known === undefined || Math.abs(secondOf(row) - session.second) > 1)
      this.list(session, secondOf(row));
    if (isOpen(session)) return;
    this.ended.add(session);
    this.closed.set(`${session.first.imsi} ${secondOf(row)}`, session);
    if (this.closed.size > MOST_CLOSED)
      for (const [key, { id = '' }] of [...this.closed].slice(0, MOST_CLOSED / 4)) {
        this.closed.delete(key);
        this.byId.delete(id);
      }
    if (this.byHolder.get(holder) === session) this.byHolder.delete(holder);
  }

  /** To be called after the last row of a charging id. */
  end(): void {
    for (const sessions of this.bySecond.values()) for (const session of sessions) this.finish(session);
    for (const table of [this.bySecond, this.byId, this.byHolder, this.ended, this.closed]) table.clear();
  }

  private finish(session: Session): void {
    const { first, last, origin, outcome = 'ended' } = session;
    const { imsi, address, chargingId, sgsn } = first;
    if (isOpen(session)) this.notes.add('open');
    this.onLeg(first, {
      imsi,
      address,
      chargingId,
      sgsn,
      start: startOf(first),
      end: last.time,
      origin,
      outcome: isOpen(session) ? 'open' : outcome,
    });
  }

  /** After the clock was set back, `pdp-act` sorts last. The classic rows of the session keep to its start. */
  private moveStart(session: Session, { steadyTime, imsi }: Row): void {
    const last = (session.last = { ...session.last, steadyTime: steadyTime + 1000 * session.last.duration });
    if (isOpen(session)) this.list(session, secondOf(last));
    else this.closed.set(`${imsi} ${secondOf(last)}`, session);
  }

  private takeRated(session: Session, row: Row, { sessionId, before }: NonNullable<Row['rated']>): void {
    this.byId.set((session.id = sessionId), session);
    const { base } = session;
    if (continues(before, base) || !continues(base, before)) return;
    // The clock was set back, so a later record came first.
    session.base = before;
    const [duration, volIn, volOut] = [
      base.duration - before.duration,
      base.volIn - before.volIn,
      base.volOut - before.volOut,
    ];
    this.onUse({ session: session.first, from: row.time, to: row.time, duration, volIn, volOut });
  }

  /** Returns false if the row is of no session that has ended. */
  private addToClosed(row: Row): boolean {
    if (row.event === 'pdp-act' || row.imsi === '') return false;
    const session = secondsNear(row)
      .flatMap((second) => this.closed.get(`${row.imsi} ${second}`) ?? [])
      .find(
        ({ first, last, id }) =>
          (id === undefined || row.rated === undefined) &&
          first.address === row.address &&
          first.sgsn === row.sgsn &&
          Math.abs(startOf(row) - startOf(last)) <= START_TOLERANCE_MS,
      );
    if (session === undefined) return false;
    // More bytes mean that the copy's rows came first, and the original went on.
    if (row.volIn <= session.counted.volIn && row.volOut <= session.counted.volOut)
      this.notes.add('repeated');
    else this.count(session, row, session.last);
    return true;
  }

  private count(session: Session, row: Row, previous: Row | undefined): void {
    const before = session.counted;
    const now = (session.counted = {
      duration: Math.max(before.duration, row.duration),
      volIn: Math.max(before.volIn, row.volIn),
      volOut: Math.max(before.volOut, row.volOut),
    });
    const duration = now.duration - before.duration;
    const elapsed = row.time - (previous?.time ?? -Infinity);
    const isSteady = Math.abs(elapsed - 1000 * duration) <= START_TOLERANCE_MS;
    // After a step of the clock the use still begins no earlier than the row before, which may be a tariff time's.
    const span = isSteady
      ? Math.max(0, elapsed)
      : Math.min(1000 * duration, elapsed > 0 ? elapsed : Infinity);
    this.onUse({
      session: session.first,
      from: row.time - span,
      to: row.time,
      duration,
      volIn: now.volIn - before.volIn,
      volOut: now.volOut - before.volOut,
    });
  }

  private byStart(row: Row): Session | undefined {
    let best: { session: Session; doubts: number[] } | undefined;
    for (const second of secondsNear(row)) {
      for (const session of this.bySecond.get(second) ?? []) {
        if (!mayBe(session, row) || Math.abs(startOf(row) - startOf(session.last)) > START_TOLERANCE_MS)
          continue;
        const candidate = { session, doubts: doubts(session, row) };
        if (best === undefined || isLess(candidate.doubts, best.doubts)) best = candidate;
      }
    }
    return best?.session;
  }

  /**
   * Finds the row's session when the clock was set between two files. A subscriber cannot hold one address and
   * charging id twice at a time, so sessions that seem to overlap are one.
   */
  private acrossStep(row: Row): Session | undefined {
    const session = looksFailed(row) || row.imsi === '' ? undefined : this.byHolder.get(holderOf(row));
    if (session?.id !== undefined && row.rated !== undefined) return undefined;
    const overlaps = session !== undefined && startOf(row) < session.last.steadyTime;
    return overlaps && continues(row, session.counted) ? session : undefined;
  }

  private list(session: Session, second: number): void {
    this.unlist(session);
    session.second = second;
    this.bySecond.set(second, (this.bySecond.get(second) ?? new Set<Session>()).add(session));
  }

  private unlist(session: Session): void {
    const sessions = this.bySecond.get(session.second);
    sessions?.delete(session);
    if (sessions?.size === 0) this.bySecond.delete(session.second);
  }
}
