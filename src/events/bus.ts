import { EventEmitter } from 'eventemitter3';
import type { EventOf, SgsnEvent, SingleFact } from './event.js';
import type { UsageBatch } from './event-batch.js';

type Listeners = {
  /** `fact` is the event without its envelope. */
  event: (event: SgsnEvent, fact: SingleFact) => void;
  /** The `charging.usage-reported` events come only here. */
  usage: (batch: UsageBatch) => void;
} & { [Type in SingleFact['type']]: (event: EventOf<Type>) => void };

/**
 * Delivers each event synchronously: to the `event` listeners in the order that they were added,
 * then to those of its type, which therefore see the projections already changed. Listeners do not publish.
 */
export class Bus extends EventEmitter<Listeners> {
  publish(event: SgsnEvent, fact: SingleFact): void {
    this.emit('event', event, fact);
    // TypeScript cannot pair a union's tag with its member here; `Listeners` does.
    this.emit(event.type as 'event', event, fact);
  }
}
