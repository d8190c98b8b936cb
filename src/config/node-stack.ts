/** The open nodes of a session, and which of them a line belongs to. */
import type { ConfigCommand, ConfigNode } from './command.js';
import { explainMismatch, nearestCommand } from './grammar/explain.js';
import type { Mismatch } from './grammar/grammar.js';
import type { Argument } from './grammar/syntax.js';
import { nameOf, PLACES } from './table.js';

export interface Frame {
  node: ConfigNode;
  target: unknown;
  /** The command that opened the node; the top has none. */
  opener?: ConfigCommand;
  /** The column of that command. */
  indent: number;
  /** Whether a line inside the node was indented further. Only then does indentation say which node a line is in. */
  indented: boolean;
  /** The commands given inside. */
  given: Set<ConfigCommand>;
}

export interface Found {
  kind: 'match';
  frame: Frame;
  command: ConfigCommand;
  args: Argument[];
}

export interface NotFound {
  kind: Mismatch['kind'];
  mismatch: Mismatch;
}

/**
 * Innermost first. Indentation only settles a line that would fit several nodes: one that it has closed
 * comes last, but is still tried, so flat and uneven files read as they were meant.
 */
function searchOrder(frames: readonly Frame[], indent: number): Frame[] {
  const firstClosed = frames.findIndex((f) => indent < f.indent || (indent === f.indent && f.indented));
  const open = firstClosed < 0 ? frames.length : firstClosed;
  return [...frames.slice(0, open).reverse(), ...frames.slice(open).reverse()];
}

export function findCommand(
  frames: readonly Frame[],
  words: readonly string[],
  indent: number,
  abbreviations: boolean,
): Found | NotFound {
  let furthest: Mismatch = { kind: 'unknown', position: 0, expected: [] };
  // A command spelt out in an outer node beats an abbreviation in an inner one.
  for (const abbreviated of abbreviations ? [false, true] : [false]) {
    for (const frame of searchOrder(frames, indent)) {
      const match = frame.node.grammar.match(words, abbreviated);
      if (match.kind === 'match') return { ...match, frame };
      if (match.kind === 'ambiguous' && match.position >= furthest.position) {
        return { kind: match.kind, mismatch: match };
      }
      if (match.position > furthest.position) furthest = match;
    }
  }
  return { kind: furthest.kind, mismatch: furthest };
}

/** In a flat file, a second `point-code` after `sccp-address` may as well be meant for the instance. */
export function isAmbiguousRepeat(frames: readonly Frame[], found: Found, words: readonly string[]): boolean {
  const { frame, command } = found;
  if (frame.indented || !frame.given.has(command) || command.syntax.startsWith('no ')) return false;
  return frames
    .slice(0, frames.indexOf(frame))
    .some(({ node }) => node.grammar.match(words).kind === 'match');
}

/** The cause, then the nearest valid command or the node in which the line would be one. */
export function explainNotFound(frames: readonly Frame[], { mismatch }: NotFound, words: string[]): string {
  const homes = PLACES.filter(({ node }) => node.grammar.match(words).kind === 'match');
  if (homes.length > 0) {
    const paths = homes.map(({ openers }) => `'${openers.map(nameOf).join("' > '")}'`);
    return `unknown command in this node: it belongs under ${paths.join(' or ')}`;
  }
  const nearest = nearestCommand(frames.map(({ node }) => node.grammar).reverse(), words);
  const syntax = nearest?.syntax.replace(/\(((?:[^|)]+\|){5})[^)]+\|[^)]+\)/g, '($1...)') ?? '';
  return `${explainMismatch(mismatch, words)}; the nearest valid command is '${syntax}'`;
}
