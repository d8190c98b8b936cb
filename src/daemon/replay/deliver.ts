/** `deliver` of the library. Everything that is exported here is kept in later releases. */
import type { CdrSink } from '../../../sinks/contract.js';
import { ctrlTrapSink } from '../../../sinks/ctrl-trap/sink.js';
import type { Sink } from '../../delivery/consumer.js';
import { EVENTS_SUFFIX } from '../../delivery/cursors.js';
import type { Cdr } from '../../events/cdr.js';
import type { EventOf, SgsnEvent } from '../../events/event.js';
import { delay } from '../../platform/clock.js';
import { Log } from '../../platform/log.js';
import { deliverEvents, SinkFailure, type SinkParts } from './delivery.js';

export interface DeliverOptions {
  /** It runs in the caller's thread, and is closed at the end. */
  readonly sink?: CdrSink;
  readonly ctrl?: {
    /** 127.0.0.1 by default. */
    readonly host?: string;
    /** 0 takes a free one. */
    readonly port: number;
    /** The log starts once so many clients are connected. */
    readonly waitClients?: number;
    /** It is not waited for, but its failure ends the replay. */
    readonly onListening?: (port: number) => unknown;
  };
  /** Listeners by event type. The replay waits for one that returns a promise. */
  readonly on?: { readonly [Type in SgsnEvent['type']]?: (event: EventOf<Type>) => unknown };
  /** Keeps the log's rhythm, at so many times its pace. */
  readonly speed?: number;
  /** How long a sink may keep failing, or a client that is waited for may stay away. 0 by default. */
  readonly retrySeconds?: number;
  readonly signal?: AbortSignal;
}

/** The sinks of the two consumers of a `CdrSink`, which is promised one call at a time. */
function consumersOf(sink: CdrSink, onError: (error: unknown) => void): [string, Sink][] {
  let last: Promise<unknown> = Promise.resolve();
  const inTurn = (call: () => void | Promise<void>): Promise<void> => {
    const done = last.then(call);
    last = done.catch(onError);
    return done;
  };
  const cdrs: Sink<Cdr> = {
    deliver: (records) => inTurn(() => sink.deliver(records)),
    checkpoint: () => sink.checkpoint?.(),
  };
  const events: Sink<SgsnEvent> = { deliver: (records) => inTurn(() => sink.deliverEvents?.(records)) };
  const sinks: [string, Sink][] = [['sink', cdrs]];
  if (sink.deliverEvents !== undefined) sinks.push([`sink${EVENTS_SUFFIX}`, events]);
  return sinks;
}

/**
 * Plays events into a sink, onto a CTRL port and to listeners, as the daemon would. It resolves when they have
 * everything, and rejects with the error of a sink or a listener.
 */
export async function deliver(
  events: Iterable<SgsnEvent> | AsyncIterable<SgsnEvent>,
  { sink, ctrl, on = {}, speed, retrySeconds = 0, signal }: DeliverOptions,
): Promise<void> {
  if (speed !== undefined && !(speed > 0)) throw new RangeError('speed must be above 0');
  let sinkError: unknown;
  const openSinks = ({ env, consumers, trap }: SinkParts): { close(): Promise<void> } => {
    const sinks = new Map(sink && consumersOf(sink, (error) => (sinkError = error)));
    if (ctrl !== undefined)
      sinks.set(
        'trap',
        ctrlTrapSink(trap, (ms) => delay(env.clock, ms)),
      );
    consumers.configure(sinks);
    return {
      async close() {
        consumers.stop();
        await sink?.close?.();
      },
    };
  };
  try {
    await deliverEvents(events, {
      openSinks,
      ctrl: ctrl && {
        address: ctrl.host ?? '127.0.0.1',
        port: ctrl.port,
        waitClients: ctrl.waitClients ?? 0,
        onListening: ({ port }) => ctrl.onListening?.(port),
      },
      speed,
      retryMs: 1000 * retrySeconds,
      log: new Log(),
      // TypeScript cannot pair a union's tag with its member here; the type of `on` does.
      onEvent: (event) => on[event.type]?.(event as never),
      signal,
    });
  } catch (error) {
    throw error instanceof SinkFailure ? (sinkError ?? error) : error;
  }
}
