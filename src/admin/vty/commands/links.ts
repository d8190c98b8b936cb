/** LLC and SNDCP, in OsmoSGSN's layout. */
import { hex32 } from '../../../platform/text.js';
import type { Host, LinkView } from '../../node.js';
import { command, type Lines } from '../command.js';

/** TS 44.064 §8.9.9. Only N201-U is ever negotiated, as the others belong to acknowledged mode. */
const DEFAULTS = [
  { sapi: 1, t200: 5, n201U: 400, n201I: 0, m: 0, k: 0 },
  { sapi: 2, t200: 5, n201U: 270, n201I: 0, m: 0, k: 0 },
  { sapi: 3, t200: 5, n201U: 500, n201I: 1503, m: 1520, k: 16 },
  { sapi: 5, t200: 10, n201U: 500, n201I: 1503, m: 760, k: 8 },
  { sapi: 7, t200: 20, n201U: 270, n201I: 0, m: 0, k: 0 },
  { sapi: 8, t200: 20, n201U: 270, n201I: 0, m: 0, k: 0 },
  { sapi: 9, t200: 20, n201U: 500, n201I: 1503, m: 380, k: 4 },
  { sapi: 11, t200: 40, n201U: 500, n201I: 1503, m: 190, k: 2 },
];
const NO_TLLI = 0xffffffff;
const MODULUS = 512;
/** Acknowledged mode is never entered, so its variables stay at their initial values. */
const ACKNOWLEDGED = 'Vsent=0 Vack=0 Vrecv=0, RetransCtr=0';

function* llcLines({ env }: Host, link: LinkView): Lines {
  const { tlli, oldTlli = NO_TLLI, bvc, gea, iovUi, heardAt } = link;
  const place = `BVCI=${bvc?.bvci ?? 'none'} NSEI=${bvc?.nsei ?? 'none'}`;
  const cipher = `GEA${gea}: IOV-UI=0x${(iovUi >>> 0).toString(16).padStart(6, '0')} CKSN=${link.cksn()}`;
  const age = Math.floor((env.clock.monotonic() - heardAt) / 1000);
  yield `TLLI ${hex32(tlli)} (Old TLLI ${hex32(oldTlli)}) ${place} ${cipher} Age=${age}: State TLLI Assigned`;
  for (const { sapi, t200, n201U: usual, n201I, m, k } of DEFAULTS) {
    const { sent = 0, expected = 0, n201U = usual } = link.lles.find((lle) => lle.sapi === sapi) ?? {};
    const counts = `VUsend=${sent % MODULUS}, VUrecv=${expected % MODULUS}`;
    // OsmoSGSN shows this state for every LLE in unacknowledged operation.
    yield ` SAPI ${String(sapi).padStart(2)} State TLLI Unassigned ${counts} ${ACKNOWLEDGED}`;
    yield `  T200=${t200}, N200=3, N201-U=${n201U}, N201-I=${n201I}, mD=${m}, mU=${m}, kD=${k}, kU=${k}`;
  }
}

function* sndcpLines(_: Host, { tlli, entities }: LinkView): Lines {
  for (const { sapi, nsapi, npdu, reassembly } of entities) {
    const { npdu: number = 0, present = 0, length = 0 } = reassembly ?? {};
    const highest = Math.max(31 - Math.clz32(present), 0);
    yield ` TLLI ${hex32(tlli)} SAPI=${sapi} NSAPI=${nsapi}:`;
    yield `  Defrag: npdu=${number} highest_seg=${highest} seg_have=0x${hex32(present)} tot_len=${length}`;
    yield `  Next N-PDU: ${npdu}`;
  }
}

function* links(host: Host, title: string, linesOf: (host: Host, link: LinkView) => Lines): Lines {
  yield title;
  for (const mm of host.node.operations.mm.all()) {
    const link = host.node.linkOf(mm);
    yield undefined;
    if (link !== undefined) yield* linesOf(host, link);
  }
}

export const LINK_COMMANDS = [
  command('show llc', 'The logical links to phones', ({ host }) =>
    links(host, 'State of LLC Entities', llcLines),
  ),
  command('show sndcp', 'The SNDCP entities', ({ host }) =>
    links(host, 'State of SNDCP Entities', sndcpLines),
  ),
];
