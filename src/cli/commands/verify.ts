import { setTimeout as sleep } from 'node:timers/promises';
import { nameOf } from '../../billing/files/file-lines.js';
import { counted } from '../../billing/verify/describe.js';
import { FileRepairs } from '../../billing/verify/mend-files.js';
import { isIrregular } from '../../billing/verify/rotated-files.js';
import type { Source } from '../../billing/verify/source.js';
import { CsvFiles } from '../../billing/verify/sources/csv-files.js';
import { type Report, verify } from '../../billing/verify/verify.js';
import { savedCursors } from '../../delivery/cursors.js';
import { DamagedJournalError } from '../../journal/damage.js';
import { isInUse } from '../../journal/lock.js';
import { checkJournal, openJournal } from '../../journal/open.js';
import { JournalReader } from '../../journal/reader.js';
import { UserError } from '../../platform/user-error.js';
import { print } from '../output.js';
import { Progress } from '../progress.js';
import { type FilePlan, planOf } from '../verify-plan.js';
import { repairAdvice, reportText } from '../verify-report.js';

/** How long a write that the daemon began on a replaced file gets to end. */
const SETTLE_MS = 1000;
const DIFFERENT = 1;

export interface VerifyFlags {
  readonly stateDir: string;
  readonly configFile?: string;
  readonly since?: Date;
  readonly mend?: boolean;
}

type Check = (sources: readonly Source[], repairs?: FileRepairs) => Promise<Report>;

async function mend(files: FilePlan, check: Check, stateDir: string): Promise<void> {
  for (const path of files.list()) {
    if (path === '-' || isIrregular(path))
      throw new UserError(`--mend needs regular files, and ${nameOf(path)} is none`);
  }
  let repairs = new FileRepairs();
  try {
    const source = new CsvFiles(files.list);
    await check([source], repairs);
    if (repairs.hasRemovals) {
      for await (const { path, rows, original } of repairs.removeLines(source.paths))
        await print(
          `Took ${counted(rows, 'row')} out of ${nameOf(path)}, and kept the original as ${nameOf(original)}\n`,
        );
      // Rows that the daemon wrote meanwhile are only in an original, so the missing ones are looked for again.
      if (await isInUse(stateDir)) await sleep(SETTLE_MS);
      repairs.close();
      await check([new CsvFiles(files.list)], (repairs = new FileRepairs()));
    }
    const added = await repairs.writeMissing(files.main);
    if (added === undefined) return;
    await print(
      `Wrote ${counted(added.rows, 'row')} to ${nameOf(added.path)}; bill it, and keep it with the others\n`,
    );
  } finally {
    repairs.close();
  }
}

function wordsOf(files: readonly string[], { stateDir, configFile, since }: VerifyFlags): string[] {
  return [
    ...['--state-dir', stateDir],
    ...(configFile === undefined ? [] : ['-c', configFile]),
    ...(since === undefined ? [] : ['--since', since.toISOString()]),
    ...files.map((file) => (/^-./.test(file) ? `./${file}` : file)),
  ];
}

async function run(given: readonly string[], flags: VerifyFlags): Promise<void> {
  const { stateDir, configFile, since } = flags;
  const plan = await planOf(given, stateDir, configFile);
  const store = openJournal(stateDir, 'read');
  const progress = new Progress();
  const onProgress = (text: string): void => progress.show(text);
  const damage = checkJournal(stateDir);
  const check: Check = (sources, repairs) =>
    verify(store, sources, { since: since?.getTime(), damage, onProgress, repairsOf: () => repairs }).finally(
      () => progress.clear(),
    );
  try {
    const { files } = plan;
    if (flags.mend === true) {
      if (plan.spool !== undefined)
        throw new UserError(
          "--mend does not change spool files; 'sgsn sinks --rewind spool' writes records again",
        );
      if (files === undefined)
        throw new UserError("--mend needs files, or with -c a config that has 'cdr filename'");
      await mend(files, check, stateDir);
    }
    const sources = [files && new CsvFiles(files.list), plan.spool, plan.topic].filter(
      (source) => source !== undefined,
    );
    const report = await check(sources);
    const uncheckedSinks = [...savedCursors(new JournalReader(store)).keys()].filter(
      (name) => !sources.some(({ sink }) => sink === name),
    );
    await print(reportText(report, sources, { stateDir, words: wordsOf(given, flags), uncheckedSinks }));
    const { length } = report.differences;
    if (length > 0) throw new UserError(`found ${counted(length, 'difference')}`, DIFFERENT);
  } finally {
    await store.close();
  }
}

/** `sgsn verify` */
export async function verifyCommand(files: readonly string[], flags: VerifyFlags): Promise<void> {
  try {
    await run(files, flags);
  } catch (error) {
    if (!(error instanceof DamagedJournalError)) throw error;
    await print(
      `journal:\n  DIFFERENCE: damaged: ${error.detail}\n${repairAdvice(flags.stateDir).join('\n')}\n`,
    );
    throw new UserError('the journal is damaged, and nothing was compared', DIFFERENT);
  }
}
