/** The output of `sgsn verify`: what was checked, the findings, and the commands that mend them. */
import { nameOf } from '../billing/files/file-lines.js';
import { counted, describeFinding } from '../billing/verify/describe.js';
import { type Finding, JOURNAL } from '../billing/verify/findings.js';
import type { Source } from '../billing/verify/source.js';
import { CsvFiles } from '../billing/verify/sources/csv-files.js';
import type { Report } from '../billing/verify/verify.js';
import { printable } from '../platform/text.js';

const MOST_NAMED_FILES = 5;

export interface Invocation {
  readonly stateDir: string;
  /** The arguments that repeat this check. */
  readonly words: readonly string[];
  /** The journal's sinks that no source stands for. */
  readonly uncheckedSinks: readonly string[];
}

function shellWord(word: string): string {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  if (printable(word) === word) return `'${word.replaceAll("'", "'\\''")}'`;
  return `$'${printable(word.replace(/['\\]/g, '\\$&'))}'`;
}

const command = (...words: readonly string[]): string => `    sgsn ${words.map(shellWord).join(' ')}`;

function fileAdvice(findings: readonly Finding[], { words }: Invocation): string[] {
  if (words.includes('-')) return ['  To mend this, give the files by name and add --mend.'];
  const lacksFirst = findings.some(({ kind, first }) => kind === 'missing' && first?.index === 1);
  return [
    ...(lacksFirst
      ? ['  If older files are elsewhere, give them too, or leave their time out with --since.']
      : []),
    '  If these are all of the files, this mends them:',
    command('verify', '--mend', ...words),
  ];
}

function rewindAdvice(findings: readonly Finding[], sink: string, { stateDir }: Invocation): string[] {
  const [oldest] = findings.flatMap(({ first }) => first ?? []).sort((a, b) => a.index - b.index);
  if (oldest === undefined) return [];
  return [
    '  This sends them again, with all later ones; a consumer tells repeats by their id:',
    command('sinks', '--state-dir', stateDir, '--rewind', sink, '--to', oldest.id),
  ];
}

export function repairAdvice(stateDir: string): string[] {
  return [
    '  With the daemon stopped, this saves all that can be saved in a new state folder:',
    command(
      'repair',
      '--state-dir',
      stateDir,
      `${stateDir.replace(/^\.?\/*$/, 'state').replace(/\/+$/, '')}.repaired`,
    ),
  ];
}

/** A repair takes records with a sound checksum as they are. */
function journalAdvice(findings: readonly Finding[], { stateDir }: Invocation): string[] {
  if (findings.some(({ kind }) => kind === 'damaged')) return repairAdvice(stateDir);
  return [
    '  No checksum fails, so this is a fault of event-sgsn; please report it. The sinks got the stored CDRs.',
    '  This prints those that the events give:',
    command('replay', '--state-dir', stateDir),
  ];
}

function heading(source: Source, { matched, records }: Report): string {
  const found = `${(matched.get(source.name) ?? 0).toLocaleString('en-US')} of ${counted(records, 'CDR')} found`;
  if (!(source instanceof CsvFiles)) return `${printable(source.name)}: ${found}`;
  const more = source.paths.length - MOST_NAMED_FILES;
  const names = source.paths.slice(0, MOST_NAMED_FILES).map(nameOf).join(', ') || 'no file';
  return `files: ${found} in ${names}${more > 0 ? ` and ${more} more` : ''}`;
}

export function reportText(report: Report, sources: readonly Source[], invocation: Invocation): string {
  const section = (name: string, advice: (findings: Finding[]) => string[]): string[] => {
    const isOurs = ({ source }: Finding): boolean => source === name;
    const [differences, notes] = [report.differences.filter(isOurs), report.notes.filter(isOurs)];
    const mendable = [...differences, ...notes.filter(({ kind }) => kind.startsWith('repeated-by-'))];
    return [
      ...differences.map((finding) => `  DIFFERENCE: ${describeFinding(finding)}`),
      ...notes.map((finding) => `  note: ${describeFinding(finding)}`),
      ...(mendable.length > 0 ? advice(mendable) : []),
    ];
  };
  const { events, records, firstSeq, differences } = report;
  const lines = [
    `journal: ${counted(events, 'event')} and ${counted(records, 'CDR')} read`,
    ...(firstSeq > 1
      ? [`  note: not checked, as retention has removed them: the events before ${firstSeq}`]
      : []),
    ...section(JOURNAL, (findings) => journalAdvice(findings, invocation)),
    ...sources.flatMap((source) => [
      heading(source, report),
      ...section(source.name, (findings) =>
        source instanceof CsvFiles
          ? fileAdvice(findings, invocation)
          : rewindAdvice(findings, source.sink, invocation),
      ),
    ]),
  ];
  if (invocation.uncheckedSinks.length > 0)
    lines.push(
      `Not checked: what these sinks delivered: ${printable(invocation.uncheckedSinks.join(', '))}.`,
    );
  if (differences.length === 0) {
    const emptySources = sources.filter(({ name }) => report.matched.get(name) === 0).map(({ name }) => name);
    if (records === 0) lines.push('Nothing was compared: the journal holds no CDR.');
    else if (sources.length === 0)
      lines.push('The journal is sound. Nothing was compared with it; give files, or -c.');
    else if (emptySources.length > 0)
      lines.push(`No difference, but nothing was found in the ${emptySources.join(' or the ')}.`);
    else lines.push('No difference.');
  }
  return `${lines.join('\n')}\n`;
}
