import type { LogTargets } from '../admin/log/targets.js';
import type { Host, NodeView } from '../admin/node.js';
import { Rates } from '../admin/stats/rates.js';
import { Reporters } from '../admin/stats/reporters.js';
import { saveConfig } from '../config/index.js';
import type { Store } from '../journal/store.js';
import { newlyIneffective } from './ineffective.js';
import { nodeView } from './node-view.js';
import type { Sgsn } from './sgsn.js';
import { VERSION } from './version.js';

interface HostParts extends Pick<Host, 'env' | 'configFile' | 'onFault'> {
  readonly logs: LogTargets | undefined;
  readonly replica?: NodeView['replica'];
}

/** What the operators' interfaces work with. It starts the counters' timers, which end with the scope of `env`. */
export function hostOf(sgsn: Sgsn, store: Store, { logs, replica, ...parts }: HostParts): Host {
  const { config } = sgsn;
  const { env, onFault } = parts;
  const node = { ...nodeView(sgsn, store), replica };
  const reporters = new Reporters(env, config.stats, node, onFault);
  reporters.apply();
  const ineffective = newlyIneffective(sgsn);
  let saving = Promise.resolve();
  return {
    ...parts,
    config,
    node,
    rates: new Rates(env.clock, env.counters),
    version: VERSION,
    startedAt: env.clock.monotonic(),
    async applyConfig() {
      sgsn.applyConfig();
      reporters.apply();
      return [...ineffective(), ...((await logs?.apply()) ?? [])];
    },
    ineffective,
    // Saves run one after another, so that an older config cannot be the last to reach the file.
    saveConfig: (path) => (saving = saving.catch(() => undefined).then(() => saveConfig(config, path))),
    reportStats: () => reporters.report(),
    takeSnapshot: () => sgsn.retention.snapshot(),
    closeSessions: () => sgsn.closeSessions(),
    shutdown: () => {
      process.kill(process.pid, 'SIGTERM');
    },
  };
}
