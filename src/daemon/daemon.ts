/** The node on a real machine: its journal on disk, its sockets and its operators' interfaces. */
import { CtrlServer } from '../admin/ctrl/server.js';
import { ctrlVariables } from '../admin/ctrl/variables.js';
import { listen, type Listener } from '../admin/listener.js';
import type { LogOutput } from '../admin/log/target.js';
import { LogTargets } from '../admin/log/targets.js';
import type { Host } from '../admin/node.js';
import { VtyServer } from '../admin/vty/server.js';
import type { Config } from '../config/index.js';
import { serveSinkRequests } from '../delivery/serve-sink-requests.js';
import { lockJournal } from '../journal/lock.js';
import { openJournal } from '../journal/open.js';
import { Counters } from '../platform/counters.js';
import type { Environment } from '../platform/environment.js';
import type { Log } from '../platform/log.js';
import type { Network } from '../platform/network.js';
import { systemPlatform } from '../platform/platform.js';
import { scopeOf } from '../platform/scope.js';
import { reportRefusals } from '../platform/udp/refusals.js';
import { bufferWarning } from '../platform/udp/socket-buffers.js';
import { cdrSource } from './cdr-source.js';
import { bindFailure, stateFailure } from './failures.js';
import { hostOf } from './host.js';
import { prepareLockFile } from './lock-file.js';
import { probePorts } from './probe-ports.js';
import { readRestartCounter, writeRestartCounter } from './restart-counter.js';
import { Sgsn } from './sgsn.js';
import { serveTraces } from './tracing.js';

const PROCESS_COUNTERS = {
  name: 'process',
  description: 'The daemon itself',
  level: 'global',
  counters: { faults: 'Inputs whose handling ended in an internal error' },
} as const;

export interface DaemonOptions {
  /** The file to which the VTY's `write` saves. */
  readonly configFile?: string;
  /** If this is given, the config's `log` targets are added to those that the log already has. */
  readonly stderr?: LogOutput;
  readonly counters?: Counters;
}

export interface Daemon {
  readonly sgsn: Sgsn;
  readonly host: Host;
  readonly ctrl: Listener;
  readonly vty: Listener;
  /** This is undefined unless the config has `http bind`. */
  readonly consoleUrl: string | undefined;
  reopenLogs(): void;
  stop(): Promise<void>;
}

function environment(log: Log, counters: Counters): Pick<Host, 'env' | 'onFault'> {
  const counts = counters.of(PROCESS_COUNTERS);
  const onFault = (error: unknown): void => {
    counts.faults++;
    log
      .category('gprs')
      .error?.(`Internal error: ${error instanceof Error ? (error.stack ?? '') : String(error)}`);
  };
  const platform = systemPlatform(onFault, (from, to, code) => onRefused(from, to, code));
  const env: Environment = { ...platform, log, counters };
  const onRefused = reportRefusals(env);
  return { env, onFault };
}

/**
 * Everything that can make a start fail is tried before the restart counter is incremented or an event is
 * written.
 */
export async function startDaemon(config: Config, log: Log, options: DaemonOptions = {}): Promise<Daemon> {
  const { configFile, stderr, counters = new Counters() } = options;
  const { env: system, onFault } = environment(log, counters);
  const network: Network = {
    ...system.network,
    bindUdp: (local, receive) => system.network.bindUdp(local, receive).catch(bindFailure('UDP', local)),
  };
  const env = { ...system, network };
  const { stateDir } = config.sgsn.gtp;
  /** The clean-up actions. They run in reverse order, at a stop or after a failed start. */
  const opened: (() => unknown)[] = [];
  const stop = async (): Promise<void> => {
    for (const close of opened.splice(0).reverse()) await close();
  };

  try {
    opened.push(await lockJournal(stateDir).catch(stateFailure(stateDir)));
    const vty = await listen(config.vty).catch(bindFailure('the VTY', config.vty, 1));
    opened.push(() => vty.close());
    const ctrl = await listen(config.ctrl).catch(bindFailure('CTRL', config.ctrl));
    opened.push(() => ctrl.close());
    const { bind } = config.http;
    const http =
      bind && (await (await import('../admin/http/server.js')).listenHttp(bind, bindFailure('HTTP', bind)));
    opened.push(() => http?.close());
    await probePorts(system.network, config);

    const logs = stderr && new LogTargets(env, config.log, stderr);
    opened.push(() => logs?.close());
    const failures = (await logs?.apply()) ?? [];
    if (config.log.stderr === undefined) for (const failure of failures) stderr?.write(`sgsn: ${failure}`);

    prepareLockFile(stateDir);
    const store = openJournal(stateDir, 'write');
    opened.push(() => store.close());
    const filed = await readRestartCounter(stateDir);
    const sgsn = new Sgsn(config, env, store, filed);
    opened.push(() => sgsn.halt());
    const { restartCounter } = sgsn.network;
    if (restartCounter !== filed)
      await writeRestartCounter(stateDir, restartCounter).catch(stateFailure(stateDir));
    const admin = scopeOf(env);
    opened.push(() => admin.close());
    const host = hostOf(sgsn, store, { env: { ...env, ...admin }, configFile, logs, onFault });
    const ctrlServer = new CtrlServer(host.env, ctrlVariables(host), onFault, cdrSource(sgsn));
    sgsn.traps.on('trap', (variable, value) => ctrlServer.trap(variable, value));
    ctrl.serve(ctrlServer);
    // This precedes the start, so that retention cannot drop the records that a waiting rewind asks for.
    await serveSinkRequests(host.env, sgsn, stateDir);
    opened.push(await serveTraces(sgsn, host.env, onFault));
    await sgsn.start();
    for (const text of host.ineffective()) log.category('lglobal').error?.(text);
    const capped = bufferWarning(sgsn.gn.userPlane?.buffers);
    if (capped !== undefined) log.category('lglobal').notice?.(capped);
    http?.serve(host);
    vty.serve(new VtyServer(host));
    // The VTY closes first, so that no command changes a node that is stopping. CTRL closes later, to send the
    // last TRAPs.
    opened.push(
      () => sgsn.stop(),
      () => vty.close(),
      () => http?.stopping(),
    );
    log.category('lctrl').notice?.(`CTRL listens on ${ctrl.local.key}`);
    log.category('lglobal').notice?.(`VTY listens on ${vty.local.key}`);
    if (http) log.category('lglobal').notice?.(`HTTP listens on ${http.url}`);
    return { sgsn, host, ctrl, vty, consoleUrl: http?.url, reopenLogs: () => logs?.reopen(), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
