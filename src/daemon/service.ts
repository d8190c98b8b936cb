/** What a daemon has while it serves phones: the node, and the operators' interfaces to it. */
import { CtrlServer } from '../admin/ctrl/server.js';
import { ctrlVariables } from '../admin/ctrl/variables.js';
import { listen, type Listener } from '../admin/listener.js';
import type { Host, NodeView } from '../admin/node.js';
import { VtyServer } from '../admin/vty/server.js';
import type { Config } from '../config/index.js';
import { serveSinkRequests } from '../delivery/serve-sink-requests.js';
import { scopeOf } from '../platform/scope.js';
import { bufferWarning } from '../platform/udp/socket-buffers.js';
import { cdrSource } from './cdr-source.js';
import type { Cleanups } from './cleanups.js';
import { bindFailure, stateFailure } from './failures.js';
import { hostOf } from './host.js';
import type { Machine } from './machine.js';
import { readRestartCounter, writeRestartCounter } from './restart-counter.js';
import { type Pairing, Sgsn } from './sgsn.js';
import { serveTraces } from './tracing.js';

export interface OperatorPorts {
  readonly vty: Listener;
  readonly ctrl: Listener;
}

export async function listenForOperators(config: Config, cleanups: Cleanups): Promise<OperatorPorts> {
  const vty = await listen(config.vty).catch(bindFailure('the VTY', config.vty, 1));
  cleanups.add(() => vty.close());
  const ctrl = await listen(config.ctrl).catch(bindFailure('CTRL', config.ctrl));
  cleanups.add(() => ctrl.close());
  return { vty, ctrl };
}

export async function openNode(
  { config, env, store }: Machine,
  cleanups: Cleanups,
  pairing?: Pairing,
): Promise<Sgsn> {
  const { stateDir } = config.sgsn.gtp;
  const filed = await readRestartCounter(stateDir);
  // In a pair, this machine's file says nothing of a journal that has a counter.
  const sgsn = new Sgsn(config, env, store, pairing?.state.restartCounter ?? filed, { pairing });
  cleanups.add(() => sgsn.halt());
  const { restartCounter } = sgsn.network;
  if (restartCounter !== filed)
    await writeRestartCounter(stateDir, restartCounter).catch(stateFailure(stateDir));
  return sgsn;
}

export async function startNode(
  { config, configFile, env, onFault, store, http, logs }: Machine,
  sgsn: Sgsn,
  { vty, ctrl }: OperatorPorts,
  cleanups: Cleanups,
  replica?: NodeView['replica'],
): Promise<Host> {
  const { log } = env;
  const admin = scopeOf(env);
  cleanups.add(() => admin.close());
  const host = hostOf(sgsn, store, { env: { ...env, ...admin }, configFile, logs, onFault, replica });
  const ctrlServer = new CtrlServer(host.env, ctrlVariables(host), onFault, cdrSource(sgsn));
  sgsn.traps.on('trap', (variable, value) => ctrlServer.trap(variable, value));
  ctrl.serve(ctrlServer);
  // This precedes the start, so that retention cannot drop the records that a waiting rewind asks for.
  await serveSinkRequests(host.env, sgsn, config.sgsn.gtp.stateDir);
  cleanups.add(await serveTraces(sgsn, host.env, onFault));
  await sgsn.start();
  for (const text of host.ineffective()) log.category('lglobal').error?.(text);
  const capped = bufferWarning(sgsn.gn.userPlane?.buffers);
  if (capped !== undefined) log.category('lglobal').notice?.(capped);
  http?.serve(host);
  vty.serve(new VtyServer(host));
  log.category('lctrl').notice?.(`CTRL listens on ${ctrl.local.key}`);
  log.category('lglobal').notice?.(`VTY listens on ${vty.local.key}`);
  return host;
}
