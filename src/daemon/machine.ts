/** What the process has from its start to its end: the lock, the HTTP port, the log's targets and the journal's file. */
import type { HttpPort } from '../admin/http/server.js';
import type { LogOutput } from '../admin/log/target.js';
import { LogTargets } from '../admin/log/targets.js';
import type { Host } from '../admin/node.js';
import type { Config } from '../config/index.js';
import { lockJournal } from '../journal/lock.js';
import { openJournal } from '../journal/open.js';
import type { Store } from '../journal/store.js';
import { Counters } from '../platform/counters.js';
import type { Environment } from '../platform/environment.js';
import type { Log } from '../platform/log.js';
import type { Network } from '../platform/network.js';
import { systemPlatform } from '../platform/platform.js';
import { reportRefusals } from '../platform/udp/refusals.js';
import type { Cleanups } from './cleanups.js';
import { bindFailure, stateFailure } from './failures.js';
import { prepareLockFile } from './lock-file.js';
import { probePorts } from './probe-ports.js';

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

export interface Machine extends Pick<Host, 'config' | 'configFile' | 'env' | 'onFault'> {
  readonly store: Store;
  /** This is undefined unless the config has `http bind`. */
  readonly http: HttpPort | undefined;
  readonly logs: LogTargets | undefined;
  probePorts(): Promise<void>;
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

/** `takePorts` runs before the journal is opened, so that a start that must fail leaves the state as it was. */
export async function openMachine<Ports>(
  config: Config,
  log: Log,
  { configFile, stderr, counters = new Counters() }: DaemonOptions,
  cleanups: Cleanups,
  takePorts: (probe: Machine['probePorts']) => Promise<Ports>,
): Promise<[Machine, Ports]> {
  const { env: system, onFault } = environment(log, counters);
  const network: Network = {
    ...system.network,
    bindUdp: (local, receive) => system.network.bindUdp(local, receive).catch(bindFailure('UDP', local)),
  };
  const env = { ...system, network };
  const { stateDir } = config.sgsn.gtp;
  const probe = (): Promise<void> => probePorts(system.network, config);

  cleanups.add(await lockJournal(stateDir).catch(stateFailure(stateDir)));
  const ports = await takePorts(probe);
  const { bind } = config.http;
  const http =
    bind && (await (await import('../admin/http/server.js')).listenHttp(bind, bindFailure('HTTP', bind)));
  cleanups.add(() => http?.close());

  const logs = stderr && new LogTargets(env, config.log, stderr);
  cleanups.add(() => logs?.close());
  const failures = (await logs?.apply()) ?? [];
  if (config.log.stderr === undefined) for (const failure of failures) stderr?.write(`sgsn: ${failure}`);

  prepareLockFile(stateDir);
  const store = openJournal(stateDir, 'write');
  cleanups.add(() => store.close());
  return [{ config, configFile, env, onFault, store, http, logs, probePorts: probe }, ports];
}
