/** The cells, in OsmoSGSN's layout. */
import { formatRai } from '../../../codec/identities.js';
import type { BvcView, Host } from '../../node.js';
import { command, ENABLED, type Lines } from '../command.js';
import { groupLines, osmoGroupLines } from './counters.js';

const BVC_RESET = 'bssgp bvc nsei <0-65535> bvci <0-65535> reset';
/** This is shown as the flow control limits of a cell that has sent none. */
const UNLIMITED = 0xffffffff;

const heading = (nsei: number, bvci: number, area: string, ci: number, state: string): string =>
  `NSEI ${String(nsei).padStart(5)}, BVCI ${String(bvci).padStart(5)}, RA-ID: ${area}, CID: ${ci}, STATE: ${state}`;

function flowControlLine(bvc: BvcView): string {
  const { size, octetsPerSecond, level, maxQueued, queued } = bvc.flowControl();
  const whole = (value: number): number => Math.floor(Math.min(value, UNLIMITED));
  const bucket = `bucket_max: ${whole(size)}oct, leak_rate: ${whole(octetsPerSecond)}oct/s`;
  return `FC-BVC(${bucket}, cur_tokens: ${level}oct, max_q_d: ${maxQueued}, cur_q_d: ${queued})`;
}

/** The newest cell comes first, and the signalling BVC of an NSE after its oldest. */
function* cells(host: Host, stats: unknown, wantedNsei?: number): Lines {
  const bvcs = [...host.node.bvcs()].filter(({ nsei }) => nsei === (wantedNsei ?? nsei)).reverse();
  const oldest = new Map(bvcs.map((bvc) => [bvc.nsei, bvc]));
  for (const bvc of bvcs) {
    const { nsei, bvci, cell, state, counters } = bvc;
    yield heading(nsei, bvci, formatRai(cell), cell.ci, state.toUpperCase());
    if (stats !== undefined) {
      yield* [
        ...osmoGroupLines(host, counters, ' '),
        flowControlLine(bvc),
        ...groupLines(host, counters, ' '),
      ];
    }
    // TS 48.018 §8.3: the signalling BVC is never blocked. It belongs to no cell.
    if (oldest.get(nsei) === bvc) yield heading(nsei, 0, '000-00-0-0', 0, 'UNBLOCKED');
  }
}

/** The number at the end of OsmoSGSN's answer is that of the octets sent. */
function reset({ node, env }: Host, nsei: number, bvci: number): string[] {
  const sent = (): number => env.counters.find('ns:nse', nsei)?.counts['bytes:out'] ?? 0;
  const before = sent();
  if (!node.resetBvc(nsei, bvci)) return [`No BVC for NSEI ${nsei} BVCI ${bvci}`, '% No such BVC'];
  return [`Sent BVC RESET for NSEI ${nsei} BVCI ${bvci}: ${sent() - before}`];
}

export const BSSGP_COMMANDS = [
  command('show bssgp [stats]', 'Every cell', ({ host }, [stats]) => cells(host, stats)),
  command('show bssgp nsei <0-65535> [stats]', 'The cells of one NSE', ({ host }, [nsei, stats]) =>
    cells(host, stats, nsei),
  ),
  command(
    BVC_RESET,
    'Reset a BVC; 0 resets all',
    ({ host }, [nsei, bvci]) => reset(host, nsei, bvci),
    ENABLED,
  ),
  // Older scripts give it without `enable`, and "Unknown command" would not tell them what to change.
  command(BVC_RESET, "Needs 'enable'", () => "% This command needs 'enable'.", {
    node: 'view-only',
    hidden: true,
  }),
];
