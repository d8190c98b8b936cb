/** The checks that look at more than one command, so that the order of lines does not matter. */
import { cs7Warnings } from './check-cs7.js';
import { UNUSED_TIMERS } from './commands/timers.js';
import {
  type Config,
  isLoopback,
  type NsConfig,
  SGSN_TIMER_DEFAULTS,
  type SgsnConfig,
  type StatsConfig,
} from './model.js';

export interface Finding {
  /**
   * A `conflict` is refused in a file and on the VTY. What is `unfinished` is refused in a file and by
   * `saveConfig`; the VTY lets it pass with a notice, because the next command may finish it.
   */
  severity: 'conflict' | 'unfinished' | 'warning';
  message: string;
  /** The start of the syntax of the command at fault. It is given where it helps to find the line. */
  command?: string;
}

const conflict = (message: string, command?: string): Finding => ({ severity: 'conflict', message, command });
const warning = (message: string, command?: string): Finding => ({ severity: 'warning', message, command });

function unfinished(message: string, command?: string): Finding {
  return { severity: 'unfinished', message, command };
}

function* checkCiphers({ gea, uea, authPolicy, authentication }: SgsnConfig): Generator<Finding> {
  const noKeys =
    authPolicy !== 'remote'
      ? "only 'auth-policy remote' provides keys"
      : authentication === 'optional' && "'authentication optional' admits subscribers without keys";
  if (!noKeys) return;
  if (!gea.includes(0)) {
    const fix = `or allow clear text with 'encryption gea 0 ${gea.join(' ')}'`;
    yield conflict(`a cipher is required, but ${noKeys}; change that, ${fix}`, 'encryption');
  } else if (gea.length > 1 && authPolicy !== 'remote') {
    yield warning(`2G traffic is not ciphered, because ${noKeys}`, 'encryption');
  }
  if (uea.includes(0)) return;
  const message = `a 3G cipher is required, but ${noKeys}; change that, or use 'encryption uea 0 ${uea.join(' ')}'`;
  // `encryption uea 1 2` is the default of newer OsmoSGSN, so it turns up in the files of networks that have no
  // 3G.
  yield (uea.length === 2 ? warning : conflict)(message, 'encryption uea');
}

function* checkAdmission({ authPolicy, acl, gsup }: SgsnConfig): Generator<Finding> {
  if (authPolicy === 'remote' && (gsup.remoteIp === undefined || gsup.remotePort === 0)) {
    yield unfinished(
      "'auth-policy remote' needs an HLR: set 'gsup remote-ip' and 'gsup remote-port'",
      'auth-policy',
    );
  }
  if (authPolicy === 'acl-only' && acl.size === 0) {
    yield warning("the ACL is empty, so 'auth-policy acl-only' admits no one", 'auth-policy');
  }
  if (gsup.oapId === 0 && (gsup.oapK ?? gsup.oapOpc) !== undefined) {
    yield warning("OAP is off: it has a key, but no 'gsup oap-id'", 'gsup oap-');
  }
  if (gsup.oapId !== 0 && (gsup.oapK === undefined || gsup.oapOpc === undefined)) {
    yield warning("OAP is off: 'gsup oap-id' needs both 'gsup oap-k' and 'gsup oap-opc'", 'gsup oap-id');
  }
}

function* checkGn({ gtp, ggsns, dynamicGgsn, dnsServers, apnRules, mmes }: SgsnConfig): Generator<Finding> {
  const ports = [gtp.controlPort, gtp.userPort, gtp.v0Port].filter((port) => port !== 0);
  if (new Set(ports).size < ports.length) yield conflict('the three local GTP ports must differ');
  if (gtp.localIp === '0.0.0.0' && (ggsns.size > 0 || dynamicGgsn)) {
    yield warning("'gtp local-ip' is 0.0.0.0, which gives a GGSN no address to send to", 'gtp local-ip');
  }
  for (const [id, { remoteIp, echoInterval = Infinity }] of ggsns) {
    if (remoteIp === undefined) yield warning(`GGSN ${id} cannot be used without 'ggsn ${id} remote-ip'`);
    if (echoInterval < 60) yield warning(`GGSN ${id}: TS 29.060 §7.2.1 asks for 60 s or more between echoes`);
  }
  if (dynamicGgsn && ggsns.has(0) && apnRules.length === 0) {
    yield warning(
      "DNS is never asked: with no 'apn' rule, GGSN 0 takes every APN and hides 'ggsn dynamic'",
      'ggsn dynamic',
    );
  }
  if (!dynamicGgsn && dnsServers.length > 0) {
    yield warning("DNS is never asked without 'ggsn dynamic'", 'grx-dns-add');
  }
  for (const [name, { remoteIp, defaultRoute, routes }] of mmes) {
    if (remoteIp === undefined && (defaultRoute || routes.length > 0))
      yield warning(`nothing is relayed to MME ${name} without its 'gtp remote-ip'`);
  }
}

function* checkNeighbors({ gtp, neighbors, mmes, nri }: SgsnConfig): Generator<Finding> {
  for (const [name, { remoteIp, routingAreas, nris }] of neighbors) {
    if (remoteIp === undefined) yield warning(`neighbor ${name} cannot be used without its 'gtp remote-ip'`);
    if (routingAreas.length + nris.length === 0)
      yield warning(
        `no phone is fetched from neighbor ${name}: it has neither a 'routing-area' nor an 'nri'`,
      );
    if (nris.some((value) => nri.bitlen === 0 || value >= 2 ** nri.bitlen))
      yield warning(
        `an NRI of neighbor ${name} does not fit 'nri bitlen ${nri.bitlen}', so no P-TMSI has it`,
      );
  }
  for (const [name, { remoteIp, gummei }] of mmes) {
    if (remoteIp === undefined && gummei !== undefined)
      yield warning(`no phone is fetched from MME ${name} without its 'gtp remote-ip'`);
  }
  if (gtp.localIp === '0.0.0.0' && neighbors.size > 0)
    yield warning("'gtp local-ip' is 0.0.0.0, which gives a neighbor no address to send to", 'gtp local-ip');
}

function* checkNris({ nri: { bitlen, own, nulls }, neighbors }: SgsnConfig): Generator<Finding> {
  for (const [command, nris] of [
    ['nri add', own],
    ['nri null add', nulls],
  ] as const) {
    const unfit = nris.find((nri) => bitlen === 0 || nri >= 2 ** bitlen);
    if (unfit !== undefined) yield unfinished(`NRI ${unfit} does not fit 'nri bitlen ${bitlen}'`, command);
    for (const [name, neighbor] of neighbors) {
      const shared = neighbor.nris.find((nri) => nris.includes(nri));
      if (shared !== undefined)
        yield conflict(`NRI ${shared} is in '${command}', and is also that of neighbor ${name}`, command);
    }
  }
  const both = nulls.find((nri) => own.includes(nri));
  if (both !== undefined) yield conflict(`NRI ${both} cannot be both this node's and null`, 'nri null add');
  if (bitlen > 0 && own.length === 0)
    yield warning("P-TMSIs do not name this node without 'nri add'", 'nri bitlen');
}

function* checkReplica({ replica: { topic, key }, sinks }: SgsnConfig): Generator<Finding> {
  const command = 'replica kafka topic';
  if (topic === undefined) {
    if (key !== undefined) yield warning(`'replica key' has no effect without '${command}'`, 'replica key');
    return;
  }
  if (key === undefined) yield unfinished(`'${command}' needs 'replica key'`, command);
  if (sinks.kafka.brokers === undefined) yield unfinished(`'${command}' needs 'cdr kafka brokers'`, command);
  if (sinks.nodeName === undefined)
    yield unfinished(`'${command}' needs a 'node-name', which both machines share`, command);
  if (topic === sinks.kafka.cdrTopic || topic === sinks.kafka.eventTopic)
    yield conflict(
      `the topic ${topic} is that of the CDRs or the events; a pair needs one of its own`,
      command,
    );
}

function* checkTimers({ timers }: SgsnConfig): Generator<Finding> {
  for (const name of UNUSED_TIMERS) {
    if (timers[name] !== SGSN_TIMER_DEFAULTS[name]) {
      yield warning(`'timer ${name}' has no effect here: no procedure starts that timer`);
    }
  }
}

function* checkNs({ binds, nses }: NsConfig): Generator<Finding> {
  const seen = new Set<string>();
  function* once(what: string): Generator<Finding> {
    if (seen.has(what)) yield conflict(`${what} is configured twice`);
    seen.add(what);
  }
  for (const { listen } of binds.values()) {
    if (listen?.port) yield* once(`'listen ${listen.address} ${listen.port}'`);
  }
  for (const [nsei, { nsvcs }] of nses) {
    for (const nsvc of nsvcs) {
      const { address, port } = nsvc.remote;
      if (port === 0 || address === '0.0.0.0')
        yield unfinished(`NSE ${nsei} needs its peer's address and port`);
      else yield* once(`an NS-VC from bind ${nsvc.bind} to ${address} port ${port}`);
      if (nsvc.kind === 'ipa') yield* once(`NS-VCI ${nsvc.nsvci}`);
    }
  }
}

function* checkIpSns({ binds, nses, ipSnsDefaultBinds }: NsConfig): Generator<Finding> {
  const named = new Set([...ipSnsDefaultBinds, ...[...nses.values()].flatMap((nse) => nse.ipSnsBinds)]);
  for (const [name, { listen, acceptDynamicIpSns }] of binds) {
    const offered = named.has(name) || (acceptDynamicIpSns && ipSnsDefaultBinds.length === 0);
    if (offered && listen !== undefined && /^[0.:]+$/.test(listen.address))
      yield warning(
        `IP-SNS cannot offer bind ${name} to a BSS: give it an address other than ${listen.address}`,
      );
  }
}

/** A configured IP-SNS NSE has no fixed address, so any host can dial it at any bind. */
function* checkGbAccess({ binds, nses }: NsConfig): Generator<Finding> {
  const hasSnsNse = [...nses.values()].some((nse) => nse.ipSnsRoleSgsn || nse.ipSnsBinds.length > 0);
  const open = [...binds].flatMap(([name, { listen, acceptFrom, acceptIpaccess, acceptDynamicIpSns }]) => {
    const reachable = listen !== undefined && !isLoopback(listen.address) && acceptFrom.length === 0;
    return reachable && (acceptIpaccess || acceptDynamicIpSns || hasSnsNse) ? `'bind udp ${name}'` : [];
  });
  if (open.length > 0)
    yield warning(`Gb is open to any host: list your BSSs with 'accept-from' in ${open.join(' and ')}`);
}

function* checkOperatorPorts({ vty, ctrl, http }: Config): Generator<Finding> {
  if (http.bind && !isLoopback(http.bind.address) && http.token === undefined) {
    yield unfinished(`HTTP on ${http.bind.address} is open to other hosts: set 'http token'`, 'http bind');
  }
  if (vty.login && vty.password === undefined) yield warning("'login' has no 'password' to ask for", 'login');
  if (!isLoopback(vty.address) && !(vty.login && vty.password !== undefined)) {
    yield warning(
      `the VTY on ${vty.address} is open to other hosts with no password: set 'password' and 'login'`,
    );
  }
  if (!isLoopback(ctrl.address)) {
    yield warning(`CTRL on ${ctrl.address} is open to other hosts, and its protocol has no password`);
  }
}

function* checkReporters({ reporters }: StatsConfig): Generator<Finding> {
  for (const [name, { kind, enabled, remoteIp, remotePort, localIp, mtu }] of reporters) {
    if (kind === 'statsd' && enabled && (remoteIp === undefined || remotePort === undefined)) {
      yield warning(`'stats reporter ${name}' sends nothing without 'remote-ip' and 'remote-port'`);
    }
    if (kind === 'log' && (remoteIp ?? remotePort ?? localIp ?? mtu) !== undefined) {
      yield warning(`addresses, a port and 'mtu' have no effect in 'stats reporter ${name}'`);
    }
  }
}

export function checkConfig(config: Config): Finding[] {
  return [
    ...checkCiphers(config.sgsn),
    ...checkAdmission(config.sgsn),
    ...checkGn(config.sgsn),
    ...checkNeighbors(config.sgsn),
    ...checkNris(config.sgsn),
    ...checkReplica(config.sgsn),
    ...checkTimers(config.sgsn),
    ...checkNs(config.ns),
    ...checkIpSns(config.ns),
    ...checkGbAccess(config.ns),
    ...checkOperatorPorts(config),
    ...checkReporters(config.stats),
    ...Array.from(cs7Warnings(config), (message) => warning(message)),
  ];
}
