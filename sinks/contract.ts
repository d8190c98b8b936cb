/** What a sink is. Everything here is exported, and kept in later releases. */
import type { Cdr } from '../src/events/cdr.js';
import type { SgsnEvent } from '../src/events/event.js';

export type { Cdr, SgsnEvent };

/** Somewhere that CDRs go. */
export interface CdrSink {
  /**
   * Takes the next records, in order, one call at a time. Returning acknowledges them all. After an
   * exception, or a crash of the daemon, records that were not acknowledged are offered again.
   */
  deliver(records: readonly Cdr[]): void | Promise<void>;
  /** A sink that has this gets the events too, in the same way, with a cursor of their own. */
  deliverEvents?(events: readonly SgsnEvent[]): void | Promise<void>;
  /**
   * Called after each `deliver` that returned. Its text, at most 65,536 characters, is committed together with
   * the acknowledgement of that batch.
   */
  checkpoint?(): string | undefined;
  close?(): void | Promise<void>;
}

export interface SinkContext {
  /** The sink's name in the configuration. */
  readonly name: string;
  /** The SGSN's `node-name`. */
  readonly node: string;
  readonly options: Readonly<Record<string, string>>;
  /** What the sink's `checkpoint` gave after the last acknowledged batch. A rewind leaves it as it is. */
  readonly checkpoint?: string | undefined;
  /** Writes a line to the daemon's log. */
  log(message: string): void;
}

/** The default export of a sink module. It is called again if the sink has to be restarted. */
export type SinkFactory = (context: SinkContext) => CdrSink | Promise<CdrSink>;
