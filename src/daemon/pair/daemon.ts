/** One node of a pair on a real machine. This folder is loaded only if the config has `replica kafka topic`. */
import { type Config, kafkaOptions } from '../../config/index.js';
import { KafkaReplicaTopic } from '../../delivery/kafka-replica-topic.js';
import { Channel, REPLICA_COUNTERS } from '../../journal/replica/channel.js';
import { TopicCipher } from '../../journal/replica/cipher.js';
import type { Log } from '../../platform/log.js';
import { Cleanups } from '../cleanups.js';
import type { Running } from '../daemon.js';
import { stateFailure } from '../failures.js';
import { listenLocally } from '../local-socket.js';
import { type DaemonOptions, type Machine, openMachine } from '../machine.js';
import { listenForOperators, openNode, startNode } from '../service.js';
import { roleServer } from './role-commands.js';
import { Roles, type RolesUser } from './roles.js';
import { standbyHost } from './standby-host.js';

function channelOf({ config: { sgsn }, env }: Machine): Channel {
  const { topic = '', key = '' } = sgsn.replica;
  const { nodeName = '', kafka } = sgsn.sinks;
  return new Channel(
    new KafkaReplicaTopic(env.clock, topic, nodeName, () => kafkaOptions(kafka)),
    new TopicCipher(Buffer.from(key, 'hex'), topic),
    nodeName,
    env.counters.of(REPLICA_COUNTERS),
  );
}

function rolesUser(machine: Machine, replica: () => Roles['view']): RolesUser {
  const { config, env, http } = machine;
  return {
    retention: config.sgsn.journal,
    async checkPorts() {
      const listeners = new Cleanups();
      await listenForOperators(config, listeners).finally(() => listeners.run());
      await machine.probePorts();
    },
    open(pairing) {
      const cleanups = new Cleanups();
      cleanups.add(() => env.counters.keepOnlyGlobal());
      return cleanups.guard(async () => {
        const ports = await listenForOperators(config, cleanups);
        const sgsn = await openNode(machine, cleanups, pairing);
        return {
          sgsn,
          start: async () => void (await startNode(machine, sgsn, ports, cleanups, replica)),
          beforeStop: () => ports.vty.close(),
          close: () => cleanups.run(),
        };
      });
    },
    onStandby: (standby) => http?.serve(standbyHost(machine, standby, replica)),
  };
}

export function startPairDaemon(
  config: Config,
  log: Log,
  options: DaemonOptions,
  asStandby: boolean,
): Promise<Running> {
  const cleanups = new Cleanups();
  return cleanups.guard(async () => {
    const [machine] = await openMachine(config, log, options, cleanups, () => Promise.resolve());
    const { env, store, http, logs, onFault } = machine;
    const { stateDir } = config.sgsn.gtp;
    const channel = channelOf(machine);
    cleanups.add(() => channel.topic.close());
    const roles: Roles = new Roles(
      env,
      store,
      channel,
      rolesUser(machine, () => roles.view),
    );
    cleanups.add(() => roles.halt());
    cleanups.add(await listenLocally(stateDir, 'role', roleServer(roles)).catch(stateFailure(stateDir)));
    await roles.start(asStandby);
    cleanups.add(
      () => roles.stop(),
      () => http?.stopping(),
    );
    if (http) log.category('lglobal').notice?.(`HTTP listens on ${http.url}`);
    return {
      onFault,
      state: () => roles.state,
      closeSessions: async () => roles.active?.sgsn.closeSessions(),
      reopenLogs: () => logs?.reopen(),
      stop: () => cleanups.run(),
    };
  });
}
