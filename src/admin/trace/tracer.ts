/** The traces that are running. The taps have a listener only while there is one. */
import type { Cancel } from '../../platform/clock.js';
import type { Counts } from '../../platform/counters.js';
import type { Environment } from '../../platform/environment.js';
import type { Taps } from '../../platform/taps.js';
import { Conversations, type Recipients } from './conversations.js';
import type { Traced } from './gn-tap.js';
import { Listener } from './listener.js';
import type { StampedPacket } from './packet.js';
import { fileHeader } from './pcapng.js';
import type { TraceRequest } from './protocol.js';
import type { Subscribers } from './subscribers.js';
import { Trace, type TraceOutput } from './trace.js';

export const MAX_TRACES = 4;
const FLUSH_MS = 100;
/** How long packets wait for earlier ones whose IMSI is not known yet, and which may have to go before them. */
const ORDER_MS = 3000;

export const TRACE_COUNTERS = {
  name: 'trace',
  description: 'Subscriber traces',
  level: 'global',
  counters: {
    started: 'Traces started',
    refused: 'Requests that were malformed, or one too many',
    packets: 'Packets in the traces that have ended',
    dropped: 'Packets that those traces dropped for their rate or their reader',
  },
} as const;

export interface TracerParts {
  readonly env: Environment;
  readonly taps: Taps;
  readonly subscribers: Subscribers;
  readonly pointCode: number;
  readonly version: string;
  readonly onFault: (error: unknown) => void;
}

export class Tracer implements Recipients, Traced {
  readonly counts: Counts<typeof TRACE_COUNTERS>;
  private traces: readonly Trace[] = [];
  private cancelTimer: Cancel | undefined = undefined;

  constructor(private readonly parts: TracerParts) {
    this.counts = parts.env.counters.of(TRACE_COUNTERS);
  }

  get wantsUserData(): boolean {
    return this.traces.some(({ request }) => request.userData);
  }

  /** Undefined if too many are running. */
  start(request: TraceRequest, output: TraceOutput): Trace | undefined {
    if (this.traces.length >= MAX_TRACES) return undefined;
    const { env, version } = this.parts;
    const what = `IMSI ${request.imsi}${request.userData ? ', with user data' : ''}`;
    const comment = `Trace of ${what}. Frames are deciphered. Keys, vectors, signatures and passwords are zeroed.`;
    const trace = new Trace(env.clock, request, output, fileHeader(`event-sgsn ${version}`, comment));
    if (this.traces.length === 0) this.listen();
    this.traces = [...this.traces, trace];
    this.counts.started++;
    env.log.category('lglobal').notice?.(`Started a trace of ${what}`);
    return trace;
  }

  stop(trace: Trace, reason: string): void {
    if (!this.traces.includes(trace)) return;
    this.traces = this.traces.filter((other) => other !== trace);
    if (this.traces.length === 0) {
      this.parts.taps.listen(undefined);
      this.cancelTimer?.();
    }
    this.flush(trace, Infinity);
    this.counts.packets += trace.written;
    this.counts.dropped += trace.dropped.rate + trace.dropped.reader;
    const summary = `(${trace.isFull ? 'it reached its size limit' : reason}): ${trace.summary()}`;
    this.parts.env.log
      .category('lglobal')
      .notice?.(`Ended the trace of IMSI ${trace.request.imsi} ${summary}`);
    trace.output.end(`the trace has ended ${summary}`);
  }

  stopAll(reason: string): void {
    for (const trace of this.traces) this.stop(trace, reason);
  }

  imsis(): string[] {
    return this.traces.map(({ request }) => request.imsi);
  }

  wants(imsi: string, isUserData: boolean): boolean {
    return this.traces.some((trace) => trace.wants(imsi, isUserData));
  }

  add(imsi: string, packet: StampedPacket): void {
    for (const trace of this.traces) if (trace.wants(imsi, packet.isUserData)) trace.add(packet);
  }

  onOverflow(): void {
    for (const { dropped } of this.traces) dropped.unidentified++;
  }

  private listen(): void {
    const { env, taps, subscribers, pointCode } = this.parts;
    const conversations = new Conversations(env.clock, this);
    const onFault = (error: unknown): void => {
      this.parts.onFault(error);
      this.stopAll('an internal error');
    };
    taps.listen(new Listener({ subscribers, conversations, traced: this, pointCode, onFault }));
    const tick = (): void => {
      this.cancelTimer = env.clock.after(FLUSH_MS, tick);
      conversations.forgetSilent();
      const before = conversations.firstHeldSince(env.clock.now() - ORDER_MS);
      for (const trace of this.traces) {
        if (!this.flush(trace, before) || trace.isFull) this.stop(trace, 'an internal error');
      }
    };
    this.cancelTimer = env.clock.after(FLUSH_MS, tick);
  }

  private flush(trace: Trace, before: number): boolean {
    try {
      trace.flush(before);
      return true;
    } catch (error) {
      this.parts.onFault(error);
      return false;
    }
  }
}
