import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import { cleaned, type ModuleSpec, type Reply, type Request, type ThreadData } from './protocol.js';

const HEAP_MB = 256;
const EXIT_MS = 2000;

export interface Surroundings {
  /** Sets a timer, and gives the function that cancels it. */
  after(ms: number, action: () => void): () => void;
  log(level: 'notice' | 'error', message: string): void;
}

/** The worker thread of a sink module, from its start to its end. Whatever goes wrong in it ends only this thread. */
export class ModuleThread {
  /** Resolves when the thread has exited. A thread that is blocked in a system call does not exit. */
  readonly exited: Promise<void>;
  takesEvents = false;
  /** What the module gave as its checkpoint after the last request, if that delivered CDRs. */
  checkpoint: string | undefined;
  /** Why it was ended, if it was. */
  ended: string | undefined;
  /** After `end`: resolves when the thread has exited, or has been given up. */
  over = Promise.resolve();
  private readonly worker: Worker;
  private readonly port: MessagePort;
  private settle: ((failure: string | undefined) => void) | undefined;

  constructor(
    spec: ModuleSpec,
    private readonly around: Surroundings,
  ) {
    const { port1, port2 } = new MessageChannel();
    const workerData: ThreadData = { spec, port: port2 };
    this.port = port1;
    this.worker = new Worker(new URL('./worker.js', import.meta.url), {
      workerData,
      transferList: [port2],
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
      stdout: true,
      stderr: true,
    });
    // The thread's own output is discarded, because secrets would not be hidden in it.
    this.worker.stdout.resume();
    this.worker.stderr.resume();
    this.worker.on('error', (error) => this.died(`it crashed: ${cleaned(error, spec.secrets)}`));
    this.exited = new Promise((resolve) => {
      this.worker.on('exit', (code) => {
        this.died(`it exited with code ${code}`);
        resolve();
      });
    });
    port1.on('message', (reply: Reply) => {
      if (reply.kind === 'log') return around.log('notice', reply.text);
      if (reply.kind === 'done') [this.takesEvents, this.checkpoint] = [reply.takesEvents, reply.checkpoint];
      this.settle?.(reply.kind === 'done' ? undefined : reply.text);
    });
  }

  /** Only one request may be under way at a time. Missing the deadline ends the thread. */
  request(request: Request, deadlineMs: number): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.ended !== undefined) return reject(new Error(this.ended));
      const cancel = this.around.after(deadlineMs, () => this.end(`no answer in ${deadlineMs / 1000} s`));
      this.settle = (failure) => {
        cancel();
        this.settle = undefined;
        if (failure === undefined) resolve();
        else reject(new Error(failure));
      };
      this.port.postMessage(request);
    });
  }

  end(reason: string): void {
    if (this.ended !== undefined) return;
    this.ended = reason;
    this.settle?.(reason);
    this.port.close();
    void this.worker.terminate();
    // Node's exit waits for every thread, and would wait for ever for one that is blocked.
    const killProcess = (): void => {
      process.kill(process.pid, 'SIGKILL');
    };
    this.over = new Promise((resolve) => {
      const cancel = this.around.after(EXIT_MS, () => {
        this.around.log(
          'error',
          'it is blocked in a system call; while that lasts, a stop ends with SIGKILL',
        );
        process.once('exit', killProcess);
        resolve();
      });
      void this.exited.then(() => {
        cancel();
        process.off('exit', killProcess);
        resolve();
      });
    });
  }

  private died(reason: string): void {
    if (this.ended === undefined && this.settle === undefined)
      this.around.log('error', `${reason}; it is started again for its next record`);
    this.end(reason);
  }
}
