import type { ModuleSpec } from './protocol.js';
import { ModuleThread, type Surroundings } from './thread.js';

export const DEADLINE_MS = 60_000;
const CLOSE_MS = 2000;
const CLOSED = 'it was stopped, or its settings changed';

/** Runs a sink module in a thread of its own, and starts it again after it has ended. */
export class ModuleHost {
  /** Undefined until the module has been loaded. */
  takesEvents: boolean | undefined;
  private thread: ModuleThread | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  /**
   * Incremented at each `close`. Calls that were queued before it are then refused, so that none starts a new
   * thread.
   */
  private generation = 0;

  constructor(
    private spec: ModuleSpec,
    private readonly around: Surroundings,
    private readonly onLoaded: () => void,
    /** The checkpoint that a new thread starts from. */
    public checkpoint?: string,
  ) {}

  /** Loads the module now, so that a mistake in it shows before the first record. */
  start(): void {
    const { generation } = this;
    this.inTurn(() => Promise.resolve()).catch((error: unknown) => {
      if (generation === this.generation)
        this.around.log('error', `cannot start: ${(error as Error).message}`);
    });
  }

  /** Restarts the module if anything about it has changed. */
  update(spec: ModuleSpec): void {
    if (JSON.stringify(spec) === JSON.stringify(this.spec)) return;
    if (spec.url !== this.spec.url) this.takesEvents = undefined;
    this.spec = spec;
    void this.close();
    this.start();
  }

  deliver(call: 'deliver' | 'deliverEvents', records: readonly unknown[]): Promise<void> {
    return this.inTurn(async (thread) => {
      await thread.request({ call, records }, DEADLINE_MS);
      if (call === 'deliver') this.checkpoint = thread.checkpoint;
    });
  }

  /**
   * Waits briefly for the call under way and the module's `close`, then ends the thread. A later delivery
   * starts a new one.
   */
  close(): Promise<void> {
    const { thread } = this;
    this.generation++;
    if (thread === undefined || thread.ended !== undefined) return thread?.over ?? Promise.resolve();
    const cancel = this.around.after(CLOSE_MS, () => thread.end(CLOSED));
    const closed = this.queue
      .then(() => thread.request({ call: 'close' }, CLOSE_MS))
      .catch(() => undefined)
      .then(() => {
        cancel();
        thread.end(CLOSED);
        return thread.over;
      });
    this.queue = closed;
    return closed;
  }

  kill(): void {
    this.generation++;
    this.thread?.end('it was stopped');
  }

  private inTurn(action: (thread: ModuleThread) => Promise<void>): Promise<void> {
    const { generation } = this;
    const done = this.queue.then(async () => action(await this.running(generation)));
    this.queue = done.catch(() => undefined);
    return done;
  }

  private async running(generation: number): Promise<ModuleThread> {
    const last = this.thread;
    if (last?.ended !== undefined) await this.gone(last);
    if (generation !== this.generation) throw new Error(CLOSED);
    if (last !== undefined && last.ended === undefined) return last;
    const thread = (this.thread = new ModuleThread(this.spec, this.around));
    try {
      await thread.request({ call: 'open', checkpoint: this.checkpoint }, DEADLINE_MS);
    } catch (error) {
      // A thread remembers a failed import, so a repaired module needs a new one.
      thread.end((error as Error).message);
      throw error;
    }
    if (generation === this.generation) {
      this.takesEvents = thread.takesEvents;
      this.onLoaded();
    }
    return thread;
  }

  /** Waits for an ended thread to exit, so that a sink never has two threads. */
  private gone(thread: ModuleThread): Promise<void> {
    return new Promise((resolve, reject) => {
      const stuck = (): void => reject(new Error('its last thread is blocked in a system call'));
      const cancel = this.around.after(DEADLINE_MS, stuck);
      void thread.exited.then(() => {
        cancel();
        resolve();
      });
    });
  }
}
