/** `show cs7`: SCCP and M3UA, in OsmoSGSN's tables. What those have no column for follows them. */
import { configLines } from '../../../config/index.js';
import type { Cs7View } from '../../cs7-view.js';
import { command, type Lines, type Vty, type VtyCommand } from '../command.js';

type Cell = string | number;

const RANAP_SSN = 142;
const SCCP_USERS = new Map([
  [1, 'SCCP Management'],
  [RANAP_SSN, 'OsmoSGSN-IuPS'],
]);
/** ITU-T Q.714 Annex C.4. Those of them that the SGSN never starts are shown as they are configured. */
const TIMERS = {
  conn_est: 60,
  ias: 0,
  iar: 0,
  rel: 0,
  repeat_rel: 0,
  int: 0,
  guard: 1380,
  reset: 10,
  reassembly: 0,
};
const CONNECTION_STATES: Readonly<Record<string, string>> = {
  offered: 'CONN_PEND_IN',
  open: 'ACTIVE',
  releasing: 'DISCONN_PEND',
};

/** A negative width aligns its cell to the right. */
function row(widths: number[], cells: Cell[], gap = ' '): string {
  const padded = cells.map((cell, index) => {
    const width = widths[index] ?? 0;
    return width < 0 ? String(cell).padStart(-width) : String(cell).padEnd(width);
  });
  return padded.join(gap);
}

const rule = (widths: number[]): string => widths.map((width) => '-'.repeat(Math.abs(width))).join(' ');
const reference = (value: number): string => value.toString(16).padStart(6, '0');
const userLine = (ssn: number, name: string): string => `SSN ${String(ssn).padStart(3)} ANY     : ${name}`;

function show(
  what: string,
  help: string,
  lines: (cs7: Cs7View, which: unknown, vty: Vty) => Lines,
): VtyCommand {
  return command(`show cs7 instance <0-15> ${what}`, help, (vty, [instance, which]: unknown[]) => {
    const cs7 = vty.host.node.cs7();
    if (instance === cs7.instance) return lines(cs7, which, vty);
    return [`No SS7 instance ${String(instance)} found`, `% Only SS7 instance ${cs7.instance} is running.`];
  });
}

function* cs7Config({ host }: Vty): Lines {
  let inside = false;
  for (const line of configLines(host.config, { hideSecrets: true })) {
    if (!line.startsWith(' ')) inside = line.startsWith('cs7 instance ');
    yield inside ? line : undefined;
  }
}

export const CS7_COMMANDS = [
  command('show cs7 config', 'The `cs7` nodes of the running config', cs7Config),
  command('show cs7 (sua|m3ua|ipa) [<0-65534>]', 'The SS7 servers; an SGSN has none', (_, [, port]) =>
    port === undefined ? undefined : '% No matching server found',
  ),
  show('asp', 'The links to the STP', function* ({ asps, as }) {
    yield `${' '.repeat(58)}Effect Primary`;
    yield 'ASP Name      AS Name       State          Type Remote IP Addr:Rmt Port SCTP';
    yield '------------  ------------  -------------  ---- ----------------------- ----------';
    for (const { name, state, remote } of asps)
      yield row(
        [12, 12, 13, 4, 14, 10],
        [name, as.name, `ASP_${state.toUpperCase()}`, 'm3ua', remote, ''],
        '  ',
      );
    for (const { name, transport, reason } of asps)
      yield `  ${name}: m3ua/${transport}${reason === undefined ? '' : `, last failure: ${reason}`}`;
  }),
  show('as (active|all|m3ua|sua)', 'The application server and its routing key', function* ({ as }, which) {
    const widths = [12, 12, 10, 13, 4, 13, 3, 5, 5, 7];
    yield row(widths, ['', '', 'Routing', 'Routing Key', '', '', '', 'Cic', 'Cic', 'Traffic']);
    yield row(widths, [
      'AS Name',
      'State',
      'Context',
      'Dpc',
      'Si',
      'Opc',
      'Ssn',
      'Min',
      'Max',
      'Mode',
    ]).trimEnd();
    yield rule(widths);
    if (which === 'sua' || (which === 'active' && as.state !== 'active')) return;
    const { name, state, context = 0, pointCode, trafficMode = 'override' } = as;
    const key = [name, `AS_${state.toUpperCase()}`, context, pointCode];
    yield row([12, 12, 10, 13, 4, 13, 3, 5, 4, -10], [...key, '', '', '', '', '', trafficMode]);
  }),
  show('route', 'Which destinations can be reached', function* ({ instance, as, unavailable }, _, { host }) {
    const cs7 = host.config.cs7.get(instance);
    const bits = cs7?.pointCodeFormat.reduce((sum, width) => sum + width) ?? 0;
    const own = cs7?.ases.get(as.name)?.routingKey === undefined ? [] : [`${as.pointCode}/${bits}`];
    const widths = [22, 1, 1, 1, 19, 7, 7, 7];
    yield* ['Routing table = system', 'C=Cong Q=QoS P=Prio', ''];
    yield row(widths, [
      'Destination',
      'C',
      'Q',
      'P',
      'Linkset Name',
      'Linkset',
      'Non-adj',
      'Route',
    ]).trimEnd();
    yield rule(widths);
    for (const destination of [...own, '0.0.0/0'])
      yield row(widths, [destination, '', '', 0, as.name, '?', '?', '?']);
    yield* ['', row([20, 12], ['Destination', 'Status', 'Via'])];
    for (const destination of unavailable) yield row([20, 12], [destination, 'unavailable', as.name]);
    yield row([20, 12], ['default', as.state === 'active' ? 'available' : 'unavailable', as.name]);
  }),
  show('users', 'The user parts', function* () {
    yield 'SI 3: SCCP';
  }),
  show('sccp users', 'The subsystems', function* ({ pointCode }) {
    for (const [ssn, name] of SCCP_USERS) yield userLine(ssn, name);
    yield `SSN ${RANAP_SSN} at ${pointCode}: RANAP`;
  }),
  show('sccp ssn <0-65535>', 'One subsystem', function* ({ instance }, ssn) {
    const name = SCCP_USERS.get(Number(ssn));
    yield name === undefined ? `Can't find SCCP User in instance ${instance}` : userLine(Number(ssn), name);
  }),
  show('sccp addressbook', 'The named SCCP addresses', function* ({ instance, addresses }, _, { host }) {
    const named = host.config.cs7.get(instance)?.sccpAddresses;
    if (!named?.size) {
      yield 'SCCP addressbook empty!';
      return;
    }
    const widths = [12, 3, 9, 10, 39];
    yield* ['', row(widths, ['Name', 'RI:', 'PC:', 'SSN:', 'GT:']).trimEnd(), `${rule(widths)} `];
    for (const [name, { routingIndicator = 'PC', ssn = '(none)' }] of named) {
      const pointCode = addresses.find((address) => address.name === name)?.pointCode ?? '(none)';
      yield row(widths, [name, routingIndicator, pointCode, ssn, '(none)']).trimEnd();
    }
    yield* ['', row([20, 13, 4], ['Name', 'Point code', 'SSN', 'Status'])];
    for (const { name, pointCode, ssn, reachable } of addresses)
      yield row([20, 13, 4], [name, pointCode, ssn, reachable ? 'available' : 'unavailable']);
  }),
  show('sccp connections', 'The SCCP connections', function* (cs7) {
    const widths = [1, 6, -3, -7, 16, 6, -3, -7];
    yield 'I Local              Conn.            Remote            ';
    yield row(widths.map(Math.abs), ['O', 'Ref', 'SSN', 'PC', 'State', 'Ref', 'SSN', 'PC']);
    yield rule(widths);
    for (const { local, remote, pointCode, ssn, state } of cs7.connections()) {
      // RNCs open every connection, so each is incoming.
      const near = ['I', reference(local), RANAP_SSN, cs7.pointCode];
      yield row(widths, [...near, CONNECTION_STATES[state] ?? 'IDLE', reference(remote), ssn, pointCode]);
    }
    yield `Connections: ${cs7.connectionCount}`;
  }),
  show('sccp timers', 'The SCCP timers, in seconds', function* ({ instance, timers }, _, { host }) {
    const configured = Object.fromEntries(host.config.cs7.get(instance)?.sccpTimers ?? []);
    for (const [name, seconds] of Object.entries({ ...TIMERS, ...configured, ...timers }))
      yield `sccp-timer ${name} ${seconds}`;
  }),
];
