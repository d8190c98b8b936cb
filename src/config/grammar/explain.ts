/** Puts a mismatch into words, and finds the command that was probably meant. */
import type { CommandSyntax, Entry, Grammar, Mismatch } from './grammar.js';
import { type Atom, describeAtom, readAtom } from './syntax.js';

const LONGEST_KEYWORD = 32;
const MOST_LISTED = 8;

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replace = (row[j] ?? 0) + (a[i] === b[j] ? 0 : 1);
      next.push(Math.min(replace, (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1));
    }
    row = next;
  }
  return row[b.length] ?? 0;
}

/** From 0 for a word that fits to 1 for one that has nothing in common. */
function distance(atom: Atom, typed: string): number {
  if (atom.kind !== 'keyword') return readAtom(atom, typed) === undefined ? 0.5 : 0.1;
  const [word, keyword] = [typed.slice(0, LONGEST_KEYWORD).toLowerCase(), atom.label.toLowerCase()];
  const edits = editDistance(word, keyword) / Math.max(word.length, keyword.length);
  return keyword.startsWith(word) ? edits / 3 : edits;
}

function cost({ words }: Entry<unknown>, typed: readonly string[]): number {
  let sum = 0;
  for (let i = 0; i < Math.max(words.length, typed.length); i++) {
    const [word, text] = [words[i], typed[i]];
    // Early words weigh more, because they say most about which command was meant.
    const weight = 1 / (i + 1) ** 2;
    if (word && text !== undefined) sum += weight * Math.min(...word.atoms.map((a) => distance(a, text)));
    else if (!word?.optional) sum += weight * 0.6;
  }
  return sum;
}

export function nearestCommand<C extends CommandSyntax>(
  grammars: readonly Grammar<C>[],
  typed: readonly string[],
): C | undefined {
  return grammars
    .flatMap((grammar) => grammar.entries.filter((entry) => !entry.command.hidden))
    .map((entry) => ({ command: entry.command, cost: cost(entry, typed) }))
    .sort((a, b) => a.cost - b.cost)[0]?.command;
}

/** A mistyped line may hold a key or a password anywhere, so only words that plainly are neither are quoted. */
function mayQuote({ position, expected }: Mismatch, typed: readonly string[]): boolean {
  const word = typed[position] ?? '';
  if (/^[-+]?[\d.:,]{1,20}$/.test(word)) return expected.some((atom) => atom.kind !== 'keyword');
  if (!/^[a-z_-]{1,32}$/i.test(word)) return false;
  if (position === 0 && typed.length > 1) return true;
  return expected.some((atom) => atom.kind === 'keyword' && distance(atom, word) <= 0.3);
}

function listOf(atoms: readonly Atom[]): string {
  const names = atoms.map(describeAtom);
  if (names.length > MOST_LISTED) return `${names.slice(0, MOST_LISTED).join(', ')}, ...`;
  return names.join(', ').replace(/, (?=[^,]*$)/, ' or ');
}

export function explainMismatch(mismatch: Mismatch, typed: readonly string[]): string {
  const { kind, position, expected } = mismatch;
  const quotable = mayQuote(mismatch, typed);
  const word = quotable ? `'${typed[position] ?? ''}'` : `word ${position + 1}`;
  if (kind === 'incomplete') return `command incomplete: expected ${listOf(expected)}`;
  if (kind === 'ambiguous') return `ambiguous command: ${word} could be ${listOf(expected)}`;
  if (kind === 'bad-value') return `bad value: ${word} is not ${listOf(expected)}`;
  if (position === 0) return quotable ? `unknown command ${word}` : 'unknown command';
  if (expected.length === 0) return `too many words: the command ends after word ${position}`;
  return `unknown command: ${word} is not ${listOf(expected)}`;
}
