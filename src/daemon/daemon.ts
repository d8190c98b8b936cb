/** A single node on a real machine: its journal on disk, its sockets and its operators' interfaces. */
import type { Host } from '../admin/node.js';
import type { Config } from '../config/index.js';
import type { Projections } from '../core/state/projections.js';
import type { Log } from '../platform/log.js';
import { Cleanups } from './cleanups.js';
import { type DaemonOptions, openMachine } from './machine.js';
import { listenForOperators, openNode, type OperatorPorts, startNode } from './service.js';
import type { Sgsn } from './sgsn.js';

/** What the process needs of a single node, and of one of a pair. */
export interface Running extends Pick<Host, 'onFault' | 'closeSessions'> {
  state(): Projections;
  reopenLogs(): void;
  stop(): Promise<void>;
}

export interface Daemon extends Running, OperatorPorts {
  readonly sgsn: Sgsn;
  readonly host: Host;
  /** This is undefined unless the config has `http bind`. */
  readonly consoleUrl: string | undefined;
}

/**
 * Everything that can make a start fail is tried before the restart counter is incremented or an event is
 * written.
 */
export function startDaemon(config: Config, log: Log, options: DaemonOptions = {}): Promise<Daemon> {
  const cleanups = new Cleanups();
  return cleanups.guard(async () => {
    const [machine, ports] = await openMachine(config, log, options, cleanups, async (probe) => {
      const listeners = await listenForOperators(config, cleanups);
      await probe();
      return listeners;
    });
    const { http, logs, onFault } = machine;
    const sgsn = await openNode(machine, cleanups);
    const host = await startNode(machine, sgsn, ports, cleanups);
    // The VTY closes first, so that no command changes a node that is stopping. CTRL closes later, to send the
    // last TRAPs.
    cleanups.add(
      () => sgsn.stop(),
      () => ports.vty.close(),
      () => http?.stopping(),
    );
    if (http) log.category('lglobal').notice?.(`HTTP listens on ${http.url}`);
    return {
      ...ports,
      sgsn,
      host,
      onFault,
      consoleUrl: http?.url,
      state: () => sgsn.state,
      closeSessions: () => sgsn.closeSessions(),
      reopenLogs: () => logs?.reopen(),
      stop: () => cleanups.run(),
    };
  });
}
