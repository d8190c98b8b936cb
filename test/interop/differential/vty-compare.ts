/** How our answer to a command differs from OsmoSGSN's. */
import type { Difference } from './table.js';

type Finding = Omit<Difference, 'interface' | 'message'>;

const NOTHING = 'nothing';

/** Values that vary by nature: random, timed, or counted on links whose messages the wire tests compare. */
const MASKS: [RegExp, string][] = [
  [/(P-TMSI|TLLI:?) [\da-f]{8}/g, '$1 X'],
  [/(TEI[CD]: 0x|IOV-UI=0x)[\da-f]+/g, '$1X'],
  [/\d+d \d+h \d+m \d+s/g, 'TIME'],
  [/\(\d+\/s \d+\/m \d+\/h \d+\/d\)/g, '(RATES)'],
  [/(Age=|cur_tokens: |vty\[|response time +:|SAPI {2}1 .*VUsend=) *\d+/g, '$1N'],
  [/(SAPI {2}1 .*VUrecv=)\d+/g, '$1N'],
  [/^(.*(?:at NS Level|at BSSGP Level|LLC bytes|LLC packets|Signalling Messages).*:) +\d+ /g, '$1 N '],
  [/: +\d+ (.*(?:at NS Level|at BSSGP Level|LLC bytes|LLC packets|Signalling Messages))/g, ': N $1'],
  [/(Context Statistics \(?)\d+/g, '$1N'],
  [/^(Sent BVC RESET .*: )\d+/g, '$1N'],
  [/^ logging level (?!\w+-all)\w+/g, ' logging level CATEGORY'],
  // OsmoSGSN has it here only if the HLR was quicker than the phone. `show subscriber cache` has it always.
  [/MSISDN: \d*,/g, 'MSISDN: N,'],
  [/^\d+$/g, 'PID'],
  [/(saved\.cfg)\.\w{6}/g, '$1'],
];

/** Prose, which each program has in its own words. The first group of a pattern is what stays. */
const DESCRIPTIONS = [/^([TX]\d+ = \d+ s\t).*(?= \(default)/, /^( {2}[A-Z\d]+ +[A-Z]+ +Enabled).*/];

/** Answers that are about the program itself, so that only their first lines are compared. */
const OWN_MATTER =
  /^(help|list\b|show (version|online-help|vty-attributes|asciidoc|cpu-sched|talloc-context))/;
/** Config files, in which the order of the lines is free. */
const CONFIG = /^(show (running-config|startup-config|cs7 config)|write terminal)/;

const masked = (line: string) => MASKS.reduce((text, [pattern, mask]) => text.replace(pattern, mask), line);
const withoutProse = (line: string) =>
  DESCRIPTIONS.reduce((text, pattern) => text.replace(pattern, '$1'), line);
const shown = (line: string | undefined) => line?.trim().replace(/\s+/g, ' ') || NOTHING;

/** OsmoSGSN runs the keys of a subscriber into the lines that follow them. */
function unglued(lines: string[]) {
  return lines
    .flatMap((line) => line.split(/(?<=, )(?= {4}(?:A3A8|PDP info|Flags|Use count))/))
    .filter((line) => !line.startsWith('     AUTN: '))
    .map((line) => (line.includes('A3A8 tuple') ? '    A3A8 tuple' : line));
}

/** Ours may go on after OsmoSGSN's line, but not within its last word or number. */
const keeps = (ours: string, osmo: string) =>
  ours === osmo || (osmo.trim() !== '' && ours.startsWith(osmo.endsWith(' ') ? osmo : `${osmo} `));

/** For each of OsmoSGSN's lines the index of ours that keeps it, or -1: their longest common subsequence. */
function align(osmo: string[], ours: string[]) {
  const best = Array.from({ length: osmo.length + 1 }, () => new Uint16Array(ours.length + 1));
  for (let i = osmo.length - 1; i >= 0; i--) {
    for (let j = ours.length - 1; j >= 0; j--) {
      best[i][j] = keeps(ours[j], osmo[i])
        ? best[i + 1][j + 1] + 1
        : Math.max(best[i + 1][j], best[i][j + 1]);
    }
  }
  let j = 0;
  return osmo.map((line, i) => {
    while (j < ours.length && !keeps(ours[j], line) && best[i][j + 1] > best[i + 1][j]) j++;
    return j < ours.length && keeps(ours[j], line) ? j++ : -1;
  });
}

/** Our additions are listed by their kind, so that a new counter or a better wording needs no row. */
function additionOf(line: string, osmo: string[]): Finding {
  if (line.startsWith('Note: ')) {
    const kind = /has no effect|and a restart/.exec(line)?.[0] ?? 'a remark';
    return { element: 'A note', osmo: NOTHING, ours: `Note: ${kind.replace('and a', 'needs a')}` };
  }
  if (!line.startsWith('% ')) return { element: 'Added lines', osmo: NOTHING, ours: 'lines of its own' };
  return osmo.length > 0
    ? { element: 'Added lines', osmo: NOTHING, ours: '% and the reason' }
    : { element: 'Answer', osmo: NOTHING, ours: shown(line) };
}

/** The lines of a group that we lack go with its title. */
const belongsTo = (title: string, line: string) =>
  line.search(/\S/) > title.search(/\S/) || /\(RATES\)|^FC-BVC/.test(line);

export function compareAnswers(line: string, theirs: string[], own: string[]): Finding[] {
  // Whether an NS-ALIVE was answered within a millisecond decides if `skip-zero` shows this line.
  const isSteady = (each: string) => !(line.endsWith('skip-zero') && each.includes('ALIVE response time'));
  const [withProse, ownWithProse] = [unglued(theirs), own].map((lines) => lines.filter(isSteady).map(masked));
  const [osmo, ours] = [withProse.map(withoutProse), ownWithProse.map(withoutProse)];
  if (OWN_MATTER.test(line)) {
    const kind = ours[0]?.startsWith('% ') ? ours[0].split(':')[0] : 'its own text';
    return [{ element: 'Answer', osmo: osmo.length > 0 ? 'its own text' : NOTHING, ours: kind }];
  }
  const findings: Finding[] = [];
  const places = CONFIG.test(line) ? osmo.map((each) => ours.indexOf(each)) : align(osmo, ours);
  const added = ours.filter((_, index) => !places.includes(index));
  const kept = places.filter((place) => place >= 0);
  if (kept[0] > 0 && places[0] >= 0)
    findings.push({ element: 'First line', osmo: shown(osmo[0]), ours: shown(ours[0]) });

  let missingTitle: string | undefined;
  for (const [index, place] of places.entries()) {
    if (place >= 0) {
      if (ours[place] !== osmo[index])
        findings.push({ element: 'Added words', osmo: NOTHING, ours: 'words of its own' });
      else if (ownWithProse[place] !== withProse[index]) {
        findings.push({ element: 'Descriptions', osmo: 'its own text', ours: 'its own text' });
      }
      continue;
    }
    if (missingTitle !== undefined && places[index - 1] === -1 && belongsTo(missingTitle, osmo[index]))
      continue;
    // Where we have a line with the same label, or the answers have no line in common, the two are set side by side.
    const labelOf = (text: string) => text.trim().split(/:| {2}/)[0];
    const twin = added.findIndex(
      (each) => labelOf(each) === labelOf(osmo[index]) || (kept.length === 0 && index === 0),
    );
    const [instead] = twin < 0 ? [] : added.splice(twin, 1);
    missingTitle = osmo[index].endsWith(':') ? osmo[index] : undefined;
    findings.push({ element: 'Line', osmo: shown(osmo[index]), ours: shown(instead) });
  }
  return [...findings, ...added.map((each) => additionOf(each, osmo))];
}
