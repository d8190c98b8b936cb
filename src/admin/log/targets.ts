import type { LogConfig, LogTargetConfig, SyslogConfig } from '../../config/index.js';
import type { Environment } from '../../platform/environment.js';
import type { LogTarget } from '../../platform/log.js';
import { openSyslogSocket } from '../../platform/syslog-socket.js';
import { LogFile } from './file.js';
import { Syslog } from './syslog.js';
import { type LogOutput, logTarget } from './target.js';

/** How long anyone waits for a log file. */
const PATIENCE_MS = 1000;

/** Keeps the log's targets in step with `log stderr`, `log file` and `log syslog`. */
export class LogTargets {
  private readonly open = new Map<
    LogTargetConfig,
    { target: LogTarget; output: LogFile | Syslog | undefined }
  >();
  /** The syslog target that has been reported as having no effect. */
  private refused: SyslogConfig | undefined;

  constructor(
    private readonly env: Environment,
    private readonly config: LogConfig,
    private readonly stderr: LogOutput,
  ) {}

  /** To be called at the start, and after the config has changed. Gives why new targets cannot be written. */
  async apply(): Promise<string[]> {
    const { stderr, files, syslog } = this.config;
    const wanted = new Set([stderr, syslog?.target, ...files.values()]);
    for (const config of this.open.keys()) if (!wanted.has(config)) void this.remove(config);
    if (stderr !== undefined && !this.open.has(stderr)) this.add(stderr, undefined);
    const added: LogFile[] = [];
    for (const [path, config] of files) {
      if (this.open.has(config)) continue;
      added.push(new LogFile(this.env, path));
      this.add(config, added.at(-1));
    }
    const refusals = syslog === undefined ? [] : this.openSyslog(syslog);
    this.env.log.refresh();
    if (added.length > 0) await this.patiently(added.map((file) => file.open()));
    return [...refusals, ...added.flatMap(({ failure }) => failure ?? [])];
  }

  reopen(): void {
    for (const { output } of this.open.values()) if (output instanceof LogFile) void output.open();
  }

  close(): Promise<void> {
    return this.patiently(Array.from(this.open.keys(), (config) => this.remove(config)));
  }

  private openSyslog(syslog: SyslogConfig): string[] {
    if (this.open.has(syslog.target) || this.refused === syslog) return [];
    const socket = openSyslogSocket();
    if (typeof socket !== 'string') {
      this.add(syslog.target, new Syslog(this.env, syslog, socket));
      return [];
    }
    this.refused = syslog;
    const refusal = `'log syslog' has no effect here: ${socket}`;
    this.env.log.category('lglobal').error?.(refusal);
    return [refusal];
  }

  private add(config: LogTargetConfig, output: LogFile | Syslog | undefined): void {
    const target = logTarget(this.env, config, output ?? this.stderr);
    this.open.set(config, { target, output });
    this.env.log.add(target);
  }

  private async remove(config: LogTargetConfig): Promise<void> {
    const entry = this.open.get(config);
    this.open.delete(config);
    if (entry !== undefined) this.env.log.remove(entry.target);
    await entry?.output?.close();
  }

  private patiently(work: Promise<void>[]): Promise<void> {
    return new Promise((resolve) => {
      const cancel = this.env.clock.after(PATIENCE_MS, resolve);
      void Promise.all(work).then(cancel).then(resolve);
    });
  }
}
