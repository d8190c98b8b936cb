/** Draining this node into the rest of its pool. */
import type { Standing } from '../../../core/operations.js';
import { action, command, ENABLED, type Line, type Lines, type Vty } from '../command.js';

const STANDINGS: Readonly<Record<Standing, string>> = {
  waiting: 'Waiting for their turn',
  moving: 'Being paged, or on their way',
  busy: 'In another procedure',
  unreachable: 'Did not answer',
  suspended: 'In a call',
  gtpv0: 'With a GTPv0 session, which cannot move',
};

function start({ host: { node } }: Vty, [rate]: [number | undefined]): Line {
  const { offload } = node.operations;
  if (offload.obstacle !== undefined) return `% Cannot offload: ${offload.obstacle}`;
  offload.start(rate);
  return `Offloading ${offload.rate ?? 0} phones a second. See 'show offload'; 'no offload' stops it.`;
}

function* progress({ host: { node } }: Vty): Lines {
  const { offload, mm, pdp } = node.operations;
  const { rate, obstacle, counts } = offload;
  if (rate === undefined) {
    yield 'Offload: off';
    return;
  }
  const byStanding = new Map<string, number>();
  for (const context of mm.all()) {
    const standing = offload.standingOf(context);
    byStanding.set(standing, (byStanding.get(standing) ?? 0) + 1);
    yield undefined;
  }
  if (obstacle !== undefined) yield `Offload: halted, as ${obstacle}`;
  else yield `Offload: ${mm.size + pdp.size === 0 ? 'drained' : `running, at ${rate} phones a second`}`;
  yield `  Moved: ${counts.moved}`;
  yield `  Routed back to this node: ${counts.returned}`;
  yield `  Left: ${mm.size} phones, ${pdp.size} sessions`;
  for (const [standing, label] of Object.entries(STANDINGS)) {
    if (byStanding.has(standing)) yield `    ${label}: ${byStanding.get(standing) ?? 0}`;
  }
}

export const OFFLOAD_COMMANDS = [
  command(
    'offload [<1-10000>]',
    'Move every phone to the other nodes of the pool, so many a second (100 by default)',
    start,
    ENABLED,
  ),
  action('no offload', 'Stop moving phones away', ({ host }) => host.node.operations.offload.stop(), ENABLED),
  command('show offload', 'How far the offload has come', progress),
];
