/** Findings as sentences. */
import { type Finding, JOURNAL, type Kind, type RecordName } from './findings.js';

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

const TEXTS: Record<Kind, string> = {
  damaged: 'damaged',
  missing: 'missing',
  doubled: 'doubled',
  changed: 'changed',
  surplus: 'stored, but caused by no event',
  misnumbered: 'numbered out of turn',
  cut: 'not checked, as retention removed them during the check',
  lost: 'not checked, as earlier damage has destroyed them',
  'not-rebuilt': 'not rebuilt, as events before them cannot be read',
  waiting: "waiting, past the sink's cursor",
  'before-sink': 'never sent, as the sink was configured after them',
  'before-first':
    'not checked, as they precede the first one found and the start of the sink is not known; --since expects them',
  'after-last': 'not checked, as they follow the last one found and may be on their way',
  'before-since': 'not found, but from before --since',
  expired: "not found, but old enough for the topic's retention to have removed them; --since expects them",
  superseded: 'there in a changed copy too, which cannot be taken out of a topic',
  'repeated-by-restore':
    'there twice, as they were waiting at a backup, and both the original and the restored journal sent them',
  'repeated-by-takeover':
    'there twice, as they were being delivered at a takeover, and both machines sent them',
  'after-backup':
    'not checked, being from between a backup and its restore: the original wrote them, and this journal never had them',
  'outside-journal': 'not checked, being from a time that the journal does not hold',
  foreign: "not checked, being none of this journal's records: another node's, or changed past recognition",
  unreadable: 'not checked, being no CDR',
};

function describeRecord({ id, number, time }: RecordName): string {
  return `${number === undefined ? '' : `number ${number}, `}${id}, ${time}`;
}

export function describeFinding({
  kind,
  source,
  count,
  first,
  last,
  ranges,
  place,
  detail,
}: Finding): string {
  if (first === undefined || last === undefined) {
    if (source === JOURNAL)
      return `${TEXTS[kind]}: ${detail ?? ''}${count > 1 ? `, and ${count - 1} more` : ''}`;
    const noun = source === 'files' ? 'line' : 'message';
    return `${counted(count, noun)} ${TEXTS[kind]}; one is at ${place ?? ''}`;
  }
  return [
    `${counted(count, 'CDR')} ${TEXTS[kind]}`,
    ranges > 1 ? `, in ${counted(ranges, 'range')}` : '',
    first.index === last.index
      ? `: ${describeRecord(first)}`
      : `: from (${describeRecord(first)}) to (${describeRecord(last)})`,
    place === undefined ? '' : `; ${count > 1 ? 'first ' : ''}at ${place}`,
    detail === undefined ? '' : ` (${detail})`,
  ].join('');
}
