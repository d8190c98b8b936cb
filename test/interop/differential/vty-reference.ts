/** Which commands both programs have, by their `--vty-ref-xml`. */
import { execFileSync } from 'node:child_process';

export interface Listed {
  node: string;
  syntax: string;
}

/** OsmoSGSN lists the commands that every node has under this name. */
const COMMON = '_common_cmds_';

/** With the hidden commands. Those of the view node are not repeated for the enable node. */
export function referenceOf([program, ...args]: string[]): Listed[] {
  const flags = ['--vty-ref-mode', 'expert', '--vty-ref-xml'];
  const xml = execFileSync(program, [...args, ...flags], { encoding: 'utf8', stdio: 'pipe', maxBuffer: 1e8 });
  return [...xml.matchAll(/<node id='([^']*)'>(.*?)<\/node>/gs)].flatMap(([, node, body]) =>
    [...body.matchAll(/<command id='([^']*)'/g)].map(([, id]) => ({
      node,
      syntax: id.replaceAll('&lt;', '<').replaceAll('&gt;', '>').replaceAll(' | ', '|'),
    })),
  );
}

function choicesOf(word: string) {
  return word.replace(/[[\]()]/g, '').split('|');
}

/** Whether the line is a form of the syntax. Its values may be wrong: that makes it a case of failure. */
export function isFormOf(syntax: string, line: string) {
  if (!patterns.has(syntax)) patterns.set(syntax, patternOf(syntax));
  return patterns.get(syntax).test(` ${line}`);
}

const patterns = new Map<string, RegExp>();

function patternOf(syntax: string) {
  const words = syntax.split(' ').map((word) => {
    const choices = choicesOf(word).map((choice) => {
      if (choice.startsWith('<')) return '\\d+';
      if (choice.startsWith('.')) return '.+';
      return /^[A-Z][A-Z_.:]*$/.test(choice) ? '\\S+' : choice;
    });
    return `( (${choices.join('|')}))${word.startsWith('[') || word.includes('|)') ? '?' : ''}`;
  });
  return new RegExp(`^${words.join('')}$`);
}

/** The view and enable nodes count as one, as they share most commands. */
export function isIn({ node }: Listed, where: string) {
  const outer = (name: string) => (name === 'view' ? 'enable' : name);
  return node === COMMON || outer(node) === outer(where);
}

/** Those of OsmoSGSN's commands for which we have one in the same node that starts with the same word. */
export function sharedCommands(osmo: Listed[], ours: Listed[]) {
  const start = ({ syntax }: Listed) => syntax.replace(/^(no|show) /, '$1-').split(' ')[0];
  return osmo.filter((theirs) => ours.some((own) => isIn(theirs, own.node) && start(own) === start(theirs)));
}
