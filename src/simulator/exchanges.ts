import type { Cancel, Clock } from '../platform/clock.js';
import { AbortedError, NoAnswerError } from './errors.js';

export interface Retry {
  readonly ms: number;
  /** How often the request is sent, including the first time. */
  readonly attempts: number;
}

export interface Exchange<Message, Result> {
  readonly name: string;
  readonly retry: Retry;
  send?(): void;
  /** Undefined for a message that is not the answer. An Error rejects the exchange. */
  answer(message: Message): Result | Error | undefined;
}

interface Pending<Message> {
  offer(message: Message): boolean;
  abort(reason: string, cause?: number): void;
}

/** Requests that are repeated until their answers come. */
export class Exchanges<Message> {
  private readonly pending = new Set<Pending<Message>>();

  constructor(private readonly clock: Clock) {}

  run<Result>(exchange: Exchange<Message, Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      let cancel: Cancel | undefined;
      const settle = (outcome: Result | Error): void => {
        cancel?.();
        this.pending.delete(entry);
        if (outcome instanceof Error) reject(outcome);
        else resolve(outcome);
      };
      const entry: Pending<Message> = {
        offer(message) {
          const outcome = exchange.answer(message);
          if (outcome !== undefined) settle(outcome);
          return outcome !== undefined;
        },
        abort: (reason, cause) => settle(new AbortedError(exchange.name, reason, cause)),
      };
      const transmit = (left: number): void => {
        if (left === 0) return settle(new NoAnswerError(exchange.name));
        cancel = this.clock.after(exchange.retry.ms, () => transmit(left - 1));
        try {
          exchange.send?.();
        } catch (error) {
          settle(error instanceof Error ? error : new Error(String(error)));
        }
      };
      this.pending.add(entry);
      transmit(exchange.retry.attempts);
    });
  }

  /** True if the message answered an exchange. The oldest is asked first. */
  offer(message: Message): boolean {
    for (const entry of this.pending) if (entry.offer(message)) return true;
    return false;
  }

  abort(reason: string, cause?: number): void {
    for (const entry of this.pending) entry.abort(reason, cause);
  }
}
