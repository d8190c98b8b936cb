/** `sgsn verify` as the journal grows. The journal is one phone's recorded visit, repeated by many phones. */
import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CDR_CSV_HEADER, formatCdrs } from '../sinks/cdr-csv.js';
import { Replay } from '../src/core/replay.js';
import type { Cdr } from '../src/events/cdr.js';
import type { Fact, SgsnEvent } from '../src/events/event.js';
import { Journal } from '../src/journal/journal.js';
import { openJournal } from '../src/journal/open.js';
import { simulatorScope } from '../src/cli/simulation.js';
import { Counters } from '../src/platform/counters.js';
import { Log } from '../src/platform/log.js';
import { figure, ratio, table } from './report.js';
import { OURS } from './subject.js';

const SIZES = [200_000, 2_000_000];
const SUBSCRIBERS = 10_000;
const ROWS_PER_COMMIT = 10_000;
const RUN = '5e1c07a2b3d49f60';
const START = Date.parse('2026-03-01T00:00:00Z');
const VISIT = new URL('../../fixtures/logs/osmo-ggsn-story.ndjson', import.meta.url);
export const PRINT_USAGE = `data:text/javascript,process.on('exit',()=>console.error(JSON.stringify(process.resourceUsage())))`;

interface Step {
  readonly fact: Fact;
  readonly causesCdr: boolean;
}

function visitSteps(): Step[] {
  const replay = new Replay();
  return readFileSync(VISIT, 'utf8')
    .trim()
    .split('\n')
    .map((line) => {
      const event = JSON.parse(line) as SgsnEvent;
      const { v, id, seq, time, ...fact } = event;
      return { fact, causesCdr: replay.apply(event) !== undefined };
    });
}

/** Grows a journal and its CSV file. It yields the number of rows whenever that has reached one of the sizes. */
export async function* grow(folder: string, file: string, sizes = SIZES): AsyncGenerator<number> {
  const store = openJournal(folder, 'write');
  const journal = new Journal(store, { ...simulatorScope(), log: new Log(), counters: new Counters() });
  const [steps, replay] = [visitSteps(), new Replay()];
  const unwritten: Cdr[] = [];
  let [seq, rows] = [0, 0];
  const visit = (): void => {
    const before = seq;
    const imsi = `00101${String((before / steps.length) % SUBSCRIBERS).padStart(10, '0')}`;
    for (const step of steps) {
      const fact = { ...step.fact };
      if ('mmId' in fact) Object.assign(fact, { mmId: before + fact.mmId, imsi });
      if ('pdpId' in fact) fact.pdpId += before;
      if (step.causesCdr) Object.assign(fact, { journal: RUN, cdrNumber: ++rows });
      const time = new Date(START + 10 * (++seq >> 2)).toISOString();
      const event: SgsnEvent = { v: 1, id: `${RUN}-${seq}`, seq, time, ...fact };
      const cdr = replay.apply(event);
      journal.append(event, fact, cdr);
      if (cdr !== undefined) unwritten.push(cdr);
    }
  };
  appendFileSync(file, CDR_CSV_HEADER);
  for (const size of sizes) {
    while (rows < size) {
      while (rows < size && unwritten.length < ROWS_PER_COMMIT) visit();
      appendFileSync(file, formatCdrs(unwritten.splice(0)));
      journal.setMeta('cursors', { csv: seq });
      await journal.flushed();
    }
    yield rows;
  }
  await store.close();
}

export async function verify(): Promise<void> {
  const row = table('sgsn verify, with one CSV file', 'rows', 'CPU', 'ratio', 'peak memory', 'ratio');
  const folder = mkdtempSync(join(tmpdir(), 'sgsn-bench-'));
  const file = join(folder, 'cdr.csv');
  let first: { seconds: number; mib: number } | undefined;
  try {
    for await (const rows of grow(folder, file)) {
      const [node = '', main = ''] = OURS;
      const command = [node, '--import', PRINT_USAGE, main, 'verify', '--state-dir', folder, file];
      const { stdout, stderr } = spawnSync('taskset', ['--cpu-list', '0', ...command], { encoding: 'utf8' });
      if (
        !stdout.includes(`files: ${rows.toLocaleString('en-US')} of`) ||
        !stdout.endsWith('No difference.\n')
      )
        throw new Error(`verify did not find every row:\n${stdout}${stderr}`);
      const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stderr) as NodeJS.ResourceUsage;
      const [seconds, mib] = [(userCPUTime + systemCPUTime) / 1e6, maxRSS / 1024];
      first ??= { seconds, mib };
      row(
        figure(rows),
        figure(seconds, 's'),
        ratio(seconds / first.seconds),
        figure(mib, 'MiB'),
        ratio(mib / first.mib),
      );
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}
