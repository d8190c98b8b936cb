/** Totals and the last hour, from the event bus: the data path does nothing for them. */
import type { EventOf, SgsnEvent } from '../../events/event.js';
import type { Reject, Sample } from './api.js';
import type { WebHost } from './host.js';

/** This is a multiple of the 0.8 s between usage reports, so that steady traffic plots as a level line. */
const SAMPLE_MS = 4000;
const SAMPLES = 900;
const LATEST_REJECTS = 5;

/** These refusals change no state, so they have no event and their cause is not known here. */
const COUNTED_REJECTS = {
  'gprs:routing_area_rejected': 'Routing area update',
  'nas:congestion': 'Overload',
};

interface RejectTotal {
  readonly procedure: string;
  readonly cause: number;
  readonly text: string;
  count: number;
}

export class History {
  /** A cause is an octet, so there are at most 512. */
  readonly rejects = new Map<string, RejectTotal>();
  readonly latestRejects: Reject[] = [];
  readonly samples: Sample[] = [];
  /** The totals from before this start, which were restored from the journal. */
  private readonly bytesBefore: { up: number; down: number };
  private last: { at: number; up: number; down: number; rejects: Map<string, number> };

  constructor(private readonly host: WebHost) {
    this.bytesBefore = { ...host.node.operations.pdp.traffic };
    host.node.onEvent((event) => this.note(event));
    this.last = this.totals();
    host.env.clock.after(SAMPLE_MS, () => this.sample());
  }

  /** Since the start. */
  get bytes(): { up: number; down: number } {
    const { up, down } = this.host.node.operations.pdp.traffic;
    return { up: up - this.bytesBefore.up, down: down - this.bytesBefore.down };
  }

  private note(event: SgsnEvent): void {
    if (event.type === 'gmm.attach-rejected') this.noteReject('Attach', event);
    else if (event.type === 'sm.activation-rejected') this.noteReject('Activation', event);
  }

  private noteReject(name: string, event: EventOf<'gmm.attach-rejected' | 'sm.activation-rejected'>): void {
    const { cause, time, imsi } = event;
    const total = this.rejects.get(name + String(cause)) ?? {
      procedure: name.toLowerCase(),
      cause,
      text: this.host.node.operations.describe(event).replace(/^[^:]*/, name),
      count: 0,
    };
    total.count++;
    this.rejects.set(name + String(cause), total);
    if (this.latestRejects.unshift({ time, imsi, text: total.text }) > LATEST_REJECTS)
      this.latestRejects.pop();
  }

  private totals(): History['last'] {
    const { clock, counters } = this.host.env;
    const rejects = new Map(Array.from(this.rejects.values(), ({ text, count }) => [text, count]));
    for (const [name, text] of Object.entries(COUNTED_REJECTS)) {
      rejects.set(text, counters.find('sgsn', 0)?.counts[name] ?? 0);
    }
    return { at: clock.monotonic(), ...this.bytes, rejects };
  }

  private sample(): void {
    const { env, node } = this.host;
    env.clock.after(SAMPLE_MS, () => this.sample());
    const { mm, pdp } = node.operations;
    const [before, now] = [this.last, (this.last = this.totals())];
    const rate = (way: 'up' | 'down'): number =>
      Math.round((8000 * (now[way] - before[way])) / (now.at - before.at));
    const rejects: Record<string, number> = {};
    for (const [text, count] of now.rejects) {
      const more = count - (before.rejects.get(text) ?? 0);
      if (more > 0) rejects[text] = more;
    }
    const time = env.clock.now();
    // A plot needs rising times, and the wall clock may have stepped back.
    while ((this.samples.at(-1)?.time ?? -Infinity) >= time) this.samples.pop();
    const subscribers = mm.size - mm.attaching;
    this.samples.push({ time, up: rate('up'), down: rate('down'), subscribers, sessions: pdp.size, rejects });
    if (this.samples.length > SAMPLES) this.samples.shift();
  }
}
