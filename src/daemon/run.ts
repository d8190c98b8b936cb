/** The daemon's process: its V8 settings, its stderr, its signals, and its life from start to stop. */
import { setFlagsFromString } from 'node:v8';
import { streamOutput } from '../admin/log/stream.js';
import { LOG_COUNTERS, type LogOutput } from '../admin/log/target.js';
import type { Config } from '../config/index.js';
import { Counters } from '../platform/counters.js';
import { Log } from '../platform/log.js';
import { describeUdp } from '../platform/udp/system-udp.js';
import { type Running, startDaemon } from './daemon.js';
import { isDetached, PARENT_STDERR, tellParent } from './detach.js';

export interface ProcessOptions {
  readonly configFile: string;
  /** Warnings about the config and the flags. They are logged once the log is open. */
  readonly warnings: readonly string[];
  readonly closeSessions: boolean;
  readonly standby: boolean;
}

function stderrOutput(counters: Counters): LogOutput {
  if (isDetached) return PARENT_STDERR;
  // Node writes to a terminal synchronously, so Ctrl-S or a stalled ssh would stop every packet.
  const { _handle: handle } = process.stderr as { _handle?: { setBlocking?: (on: boolean) => void } };
  handle?.setBlocking?.(false);
  const counts = counters.of(LOG_COUNTERS);
  return streamOutput(process.stderr, () => counts['dropped:stderr']++);
}

function memoryReport(daemon: Running): string {
  const { rss, heapUsed, external } = process.memoryUsage();
  const mib = (bytes: number): string => `${(bytes / 2 ** 20).toFixed(1)} MiB`;
  const { mm, pdp } = daemon.state();
  const sizes = `${mib(rss)} resident, ${mib(heapUsed)} of heap, ${mib(external)} of buffers`;
  return `Memory: ${sizes}; ${mm.size} MM contexts, ${pdp.size} PDP contexts`;
}

/** Starts the daemon, and stops it when `stopped` resolves. */
export async function runDaemon(
  config: Config,
  { configFile, warnings, closeSessions, standby }: ProcessOptions,
  stopped: Promise<void>,
): Promise<void> {
  // Left alone, V8 lets garbage grow to several times the size of the contexts.
  setFlagsFromString('--heap-growing-percent=30');
  // Waking V8's helper threads takes longer than collecting our small young generation on one thread.
  setFlagsFromString('--no-parallel-scavenge');
  const [log, counters] = [new Log(), new Counters()];
  const stderr = stderrOutput(counters);
  const options = { configFile, stderr, counters };
  const daemon =
    config.sgsn.replica.topic === undefined
      ? await startDaemon(config, log, options)
      : await (await import('./pair/daemon.js')).startPairDaemon(config, log, options, standby);

  process.on('SIGHUP', () => daemon.reopenLogs());
  for (const signal of ['SIGUSR1', 'SIGUSR2']) process.on(signal, () => stderr.write(memoryReport(daemon)));
  // LMDB prints every failed commit, which would bypass the log's limits. The journal reports the failure once.
  console.error = (...parts: unknown[]) => log.category('gprs').debug?.(parts.map(String).join(' '));
  process.on('unhandledRejection', (error) => daemon.onFault(error));
  log.category('lglobal').notice?.(describeUdp());
  for (const warning of warnings) log.category('lglobal').notice?.(warning);
  if (closeSessions) await daemon.closeSessions();
  log.category('gprs').notice?.('event-sgsn is ready');
  await tellParent({ ready: true });
  await stopped;
  if (closeSessions) await daemon.closeSessions();
  await daemon.stop();
}
