/** MM and PDP contexts, in OsmoSGSN's layout. */
import { formatRai } from '../../../codec/identities.js';
import type { MmContext, PdpContext } from '../../../core/ports.js';
import { hex32 } from '../../../platform/text.js';
import { formatPdpAddress } from '../../addresses.js';
import type { Host } from '../../node.js';
import { command, ENABLED, type Lines } from '../command.js';
import { groupLines, osmoGroupLines } from './counters.js';

/** TS 24.008 §4.1.3.3 */
const GMM_STATES: Record<MmContext['state'], string> = {
  attaching: 'CommonProcedureInitiated',
  accepted: 'CommonProcedureInitiated',
  attached: 'Registered.NORMAL',
  detaching: 'DeregisteredInitiated',
};
const NO_IDENTITY = 0xffffffff;

function* pdpLines(host: Host, pdp: PdpContext, indent: string): Lines {
  const { route, end } = pdp;
  const ends = (control: string, teic: number, user: string, teid: number): string =>
    `Control(${control} / TEIC: 0x${hex32(teic)}) Data(${user} / TEID: 0x${hex32(teid)})`;
  const addresses = [{ ipv4: pdp.address?.ipv4 }, { ipv6: pdp.address?.ipv6 }]
    .map((one) => formatPdpAddress({ type: 'unknown', ...one }))
    .filter(Boolean);
  yield `${indent}PDP Context IMSI: ${pdp.imsi}, SAPI: ${pdp.sapi}, NSAPI: ${pdp.nsapi}, TI: ${pdp.ti}`;
  yield `${indent}  APN: ${pdp.apn}`;
  yield `${indent}  PDP Address: ${addresses.join(' ') || 'none'}`;
  if (route !== undefined) {
    const gtp = `${indent}  GTPv${route.gtpVersion}`;
    yield `${gtp} Local ${ends(route.sgsn, route.controlTeid ?? route.teid, route.sgsn, route.teid)}`;
    if (end)
      yield `${gtp} Remote ${ends(end.controlAddress, end.controlTeid, end.userAddress, end.userTeid)}`;
  }
  yield* osmoGroupLines(host, ['sgsn:pdpctx', pdp.id], ' ');
  yield `${indent}  State: ${pdp.sm}, Tunnel: ${pdp.tunnel}, Charging ID: ${pdp.chargingId}, Index: ${pdp.id}`;
  yield* groupLines(host, ['sgsn:pdpctx', pdp.id], `${indent} `);
}

function* mmLines(host: Host, mm: MmContext, withPdp: boolean): Lines {
  const { node } = host;
  const { state, access } = node.radioOf(mm);
  const ptmsi = hex32(mm.ptmsi ?? mm.newPtmsi ?? NO_IDENTITY);
  const gmm = mm.contact === 'suspended' ? 'Registered.SUSPENDED' : GMM_STATES[mm.state];
  yield `MM Context for IMSI ${mm.imsi ?? ''}, IMEI ${mm.imei ?? ''}, P-TMSI ${ptmsi}`;
  yield `  MSISDN: ${mm.subscription?.msisdn ?? ''}, TLLI: ${hex32(node.linkOf(mm)?.tlli ?? NO_IDENTITY)} HLR: ${mm.subscription?.hlr ?? ''}`;
  yield `  GMM State: ${gmm}, Routeing Area: ${formatRai(mm.cell)}, Cell ID: ${mm.cell.ci}`;
  yield `  MM State: ${state}, RAN Type: ${access}`;
  yield* osmoGroupLines(host, ['sgsn:mmctx', mm.id], '  ');
  yield `  Index: ${mm.id}`;
  yield* groupLines(host, ['sgsn:mmctx', mm.id], '  ');
  if (withPdp) for (const pdp of node.operations.pdp.ofMm(mm)) yield* pdpLines(host, pdp, '  ');
}

const absent = (imsi: string): string => `No MM context for IMSI ${imsi}`;

export const CONTEXT_COMMANDS = [
  command('show mm-context imsi IMSI [pdp]', 'One MM context', ({ host }, [imsi, pdp]) => {
    const mm = host.node.operations.mm.byImsi(imsi);
    return mm === undefined ? absent(imsi) : mmLines(host, mm, pdp !== undefined);
  }),
  command('show mm-context all [pdp]', 'Every MM context', function* ({ host }, [pdp]) {
    for (const mm of host.node.operations.mm.all()) yield* mmLines(host, mm, pdp !== undefined);
  }),
  command('show pdp-context all', 'Every PDP context', function* ({ host }) {
    for (const pdp of host.node.operations.pdp.all()) yield* pdpLines(host, pdp, '');
  }),
  command(
    'page imsi IMSI',
    'Page a subscriber',
    ({ host: { node } }, [imsi]) => {
      if (node.operations.mm.byImsi(imsi) === undefined) return absent(imsi);
      return node.operations.page(imsi) ? undefined : `% ${imsi} is suspended, and is not paged`;
    },
    ENABLED,
  ),
];
