/**
 * What a subscriber's timeline shows beside the events: refusals that change no state, and requests that got no
 * answer. Anyone can cause these without end, so they are kept in bounded memory and never in the journal.
 */
import { formatRai, ptmsiOfTlli, type Rai, sameRai } from '../../codec/identities.js';
import { type DownlinkNas, GmmCause, SmCause, type UplinkNas } from '../../codec/nas/index.js';
import type { Recorder } from '../../events/recorder.js';
import type { Environment } from '../../platform/environment.js';
import type { RadioLink, Uplink } from '../ports.js';
import type { Projections } from '../state/projections.js';
import { describeCause } from './describe-event.js';

/** The subscribers that have notes. A further one takes the place of those that have had none for longest. */
const MAX_SUBSCRIBERS = 4096;
const MAX_NOTES = 16;

export interface Note {
  readonly id: number;
  readonly kind: 'refused' | 'overload' | 'unanswered';
  readonly title: string;
  readonly detail: string;
  readonly cause: number | undefined;
  /** How often it has happened with no other note between. `time` and `nextSeq` are of the last. */
  readonly count: number;
  readonly time: number;
  /** The `seq` of the event that followed it. */
  readonly nextSeq: number;
}

/** By the type of the reject. */
const REFUSED: Partial<Record<DownlinkNas['type'], string>> = {
  'attach-reject': 'Attach',
  'routing-area-update-reject': 'Routing area update',
  'service-reject': 'Service request',
  'activate-pdp-reject': 'Activation',
  'activate-secondary-pdp-reject': 'Secondary activation',
  'modify-pdp-reject': 'Modification',
};

/** Who is to answer which message, by what an MM context awaits or by the type of a GTP request. */
const REQUESTS: Partial<Record<string, readonly [peer: string, message: string]>> = {
  imei: ['phone', 'Identity Request'],
  imsi: ['phone', 'Identity Request'],
  vectors: ['HLR', 'Send Authentication Info'],
  location: ['HLR', 'Update Location'],
  authentication: ['phone', 'Authentication and Ciphering Request'],
  ciphering: ['phone', 'Authentication and Ciphering Request'],
  'detach-accept': ['phone', 'Detach Request'],
  'attach-complete': ['phone', 'Attach Accept'],
  'rau-complete': ['phone', 'Routing Area Update Accept'],
  'reallocation-complete': ['phone', 'P-TMSI Reallocation Command'],
  modification: ['phone', 'Modify PDP Context Request'],
  deactivation: ['phone', 'Deactivate PDP Context Request'],
  'create-pdp-request': ['GGSN', 'Create PDP Context Request'],
  'update-pdp-request': ['GGSN', 'Update PDP Context Request'],
  'delete-pdp-request': ['GGSN', 'Delete PDP Context Request'],
};

/** Stands for the IMSI of a phone that has no context here. */
function nameOf(ptmsi: number, rai: Rai): string {
  return `${ptmsi} ${formatRai(rai)}`;
}

export class Notes {
  /** Nothing is kept until there is a console to show it. */
  private isKept = false;
  /** Two generations: dropping the older one at once is cheaper in a flood than finding the oldest entry. */
  private newer = new Map<string, Note[]>();
  private older = new Map<string, Note[]>();
  /** Whose request came last on a link. Its refusal may follow much later, after a challenge. */
  private readonly requesters = new WeakMap<RadioLink, string | undefined>();
  private lastId = 0;

  constructor(
    private readonly env: Pick<Environment, 'clock' | 'taps'>,
    private readonly state: Projections,
    private readonly recorder: Pick<Recorder, 'nextSeq'>,
  ) {}

  keep(): void {
    this.isKept = true;
    if (this.env.taps !== undefined)
      this.env.taps.onGtpTimeout = (teid, request, sent) =>
        this.onUnanswered(this.state.pdp.byTeid(teid)?.imsi, request, sent);
  }

  /** Oldest first. */
  ofImsi(imsi: string): readonly Note[] {
    return this.newer.get(imsi) ?? this.older.get(imsi) ?? [];
  }

  /** Those of a phone that came under this P-TMSI when no context had it. */
  ofPtmsi(ptmsi: number, rai: Rai): readonly Note[] {
    return this.ofImsi(nameOf(ptmsi, rai));
  }

  /** `message` is undefined if it does not decode. */
  onUplink(uplink: Uplink, message: UplinkNas | undefined): void {
    if (this.isKept && (message?.type.endsWith('-request') ?? true))
      this.requesters.set(uplink.link, this.senderOf(uplink, message));
  }

  /** An answer that no event stands for. Only a reject is noted. */
  onAnswer(link: RadioLink | undefined, message: DownlinkNas): void {
    const procedure = this.isKept ? REFUSED[message.type] : undefined;
    if (procedure === undefined || link === undefined || !('cause' in message)) return;
    const { cause = 0 } = message;
    const protocol = 'ti' in message ? 'sm' : 'gmm';
    const overload = cause === (protocol === 'sm' ? SmCause.insufficientResources : GmmCause.congestion);
    this.add(this.requesters.get(link), {
      kind: overload ? 'overload' : 'refused',
      title: `${procedure} refused${overload ? ' for overload' : ''}`,
      detail: describeCause(protocol, cause),
      cause,
    });
  }

  /** A message that is dropped unread, because the journal is too far behind. */
  onDropped({ mmId }: Uplink): void {
    this.add(this.state.mm.get(mmId)?.imsi, {
      kind: 'overload',
      title: 'Message dropped for overload',
      detail: 'the journal is too far behind',
      cause: undefined,
    });
  }

  /** The timer of a request has run out, after its `sent`th transmission. */
  onUnanswered(imsi: string | undefined, request: string, sent: number): void {
    if (!this.isKept) return;
    const [peer, message] = REQUESTS[request] ?? ['peer', request.replaceAll('-', ' ')];
    const note = {
      kind: 'unanswered',
      title: `No answer from the ${peer}`,
      detail: `to the ${message}`,
      cause: undefined,
    } as const;
    this.add(imsi, note, sent === 1);
  }

  private senderOf({ tlli, mmId }: Uplink, message: UplinkNas | undefined): string | undefined {
    const { mm: table } = this.state;
    if (message?.type === 'attach-request') {
      const { identity, oldRai } = message;
      if (identity.kind === 'tmsi') return this.holderOf(identity.tmsi, oldRai);
      return identity.kind === 'imsi' ? identity.digits : undefined;
    }
    if (message?.type === 'routing-area-update-request') {
      const ptmsi = tlli === undefined ? message.ptmsi : ptmsiOfTlli(tlli);
      if (ptmsi !== undefined) return this.holderOf(ptmsi, message.oldRai);
    }
    return (
      table.get(mmId) ?? (message?.type === 'service-request' ? table.byPtmsi(message.ptmsi) : undefined)
    )?.imsi;
  }

  private holderOf(ptmsi: number, rai: Rai): string {
    const mm = this.state.mm.byPtmsi(ptmsi);
    const isOurs = mm !== undefined && (sameRai(rai, mm.cell) || sameRai(rai, mm.ptmsiRai ?? mm.cell));
    return (isOurs ? mm.imsi : undefined) ?? nameOf(ptmsi, rai);
  }

  private add(
    subscriber: string | undefined,
    what: Pick<Note, 'kind' | 'title' | 'detail' | 'cause'>,
    isNew = false,
  ): void {
    if (!this.isKept || subscriber === undefined) return;
    const notes = this.newer.get(subscriber) ?? this.older.get(subscriber) ?? [];
    if (!this.newer.has(subscriber) && this.newer.size >= MAX_SUBSCRIBERS / 2)
      [this.older, this.newer] = [this.newer, new Map<string, Note[]>()];
    this.newer.set(subscriber, notes);
    const last = notes.at(-1);
    const repeated =
      !isNew && last?.title === what.title && last.detail === what.detail ? notes.pop() : undefined;
    const [id, count] = [repeated?.id ?? ++this.lastId, (repeated?.count ?? 0) + 1];
    if (
      notes.push({ ...what, id, count, time: this.env.clock.now(), nextSeq: this.recorder.nextSeq }) >
      MAX_NOTES
    )
      notes.shift();
  }
}
