import type { SyslogConfig } from '../../config/index.js';
import type { Cancel } from '../../platform/clock.js';
import type { Counts } from '../../platform/counters.js';
import type { Environment } from '../../platform/environment.js';
import type { Level } from '../../platform/log.js';
import type { SyslogSocket } from '../../platform/syslog-socket.js';
import { LOG_COUNTERS, type LogOutput, MAX_UNWRITTEN, timestamp } from './target.js';

/** RFC 3164 §4.1.1 */
const SEVERITIES: Record<Level, number> = { debug: 7, info: 6, notice: 5, error: 3, fatal: 2 };
const FACILITIES = { user: 1, mail: 2, daemon: 3, lpr: 6, news: 7, uucp: 8, cron: 9, authpriv: 10, ftp: 11 };
const LOCAL_0 = 16;
/** OsmoSGSN's tag, so that a logger's rules for it go on matching. */
const TAG = 'OsmoSGSN';
/** The longest message that rsyslog takes by default. */
const MAX_DATAGRAM = 8096;
const RETRY_MS = 20;

/** Sends each line to the system's logger. While that stalls, lines wait up to a bound, and then are dropped. */
export class Syslog implements LogOutput {
  readonly isTerminal = false;
  private readonly counts: Counts<typeof LOG_COUNTERS>;
  private readonly waiting: Buffer[] = [];
  private size = 0;
  private cancelRetry: Cancel | undefined;
  private failing = false;

  constructor(
    private readonly env: Pick<Environment, 'clock' | 'counters' | 'log'>,
    private readonly config: Pick<SyslogConfig, 'facility'>,
    private readonly socket: SyslogSocket,
  ) {
    this.counts = env.counters.of(LOG_COUNTERS);
  }

  write(line: string, level: Level = 'notice'): void {
    if (this.size > MAX_UNWRITTEN) {
      this.counts['dropped:syslog']++;
      return;
    }
    const { facility } = this.config;
    const priority = 8 * (typeof facility === 'number' ? LOCAL_0 + facility : FACILITIES[facility]);
    // RFC 3164 §4.1.2 has neither the weekday nor the year.
    const time = timestamp(new Date(this.env.clock.now()), false).slice(4, 19);
    const text = `<${priority + SEVERITIES[level]}>${time} ${TAG}: ${line}`;
    const datagram = Buffer.from(text.slice(0, MAX_DATAGRAM)).subarray(0, MAX_DATAGRAM);
    this.waiting.push(datagram);
    this.size += datagram.length;
    if (this.cancelRetry === undefined) this.flush();
  }

  close(): void {
    this.cancelRetry?.();
    this.send();
    this.counts['dropped:syslog'] += this.waiting.splice(0).length;
    this.socket.close();
  }

  private flush(): void {
    const wasFailing = this.failing;
    const error = this.send();
    this.cancelRetry =
      this.waiting.length > 0 ? this.env.clock.after(RETRY_MS, () => this.flush()) : undefined;
    if (error !== undefined && !wasFailing) {
      this.env.log.category('lglobal').error?.(`cannot write to syslog at /dev/log: ${error}`);
    }
  }

  /** Sends what the logger has room for. Gives why lines were lost, if some were. */
  private send(): string | undefined {
    let failure: string | undefined;
    let done = 0;
    for (const datagram of this.waiting) {
      const error = this.socket.send(datagram);
      if (error === 'EAGAIN') break;
      done++;
      this.size -= datagram.length;
      this.failing = error !== undefined;
      if (this.failing) this.counts['dropped:syslog']++;
      failure ??= error;
    }
    this.waiting.splice(0, done);
    return failure;
  }
}
