/** Runs configuration commands, one line at a time, for the file parser and for the VTY. */
import { checkConfig, type Finding } from './check.js';
import { type ConfigCommand, Refusal } from './command.js';
import { type Candidate, Grammar, type Mismatch } from './grammar/grammar.js';
import { type Argument, splitWords } from './grammar/syntax.js';
import type { Config } from './model.js';
import { explainNotFound, findCommand, type Found, type Frame, isAmbiguousRepeat } from './node-stack.js';
import { nameOf, ROOT, type Status, statusOf } from './table.js';

export type Outcome =
  | { accepted: true; notices: string[]; command?: ConfigCommand; args?: Argument[] }
  | {
      accepted: false;
      kind: Mismatch['kind'] | 'refused';
      message: string;
      command?: ConfigCommand;
      args?: Argument[];
    };

export interface SessionOptions {
  /**
   * For the VTY: takes abbreviations, refuses a command that would conflict with the rest of the config, and
   * tells of restarts and of new warnings. A file is checked once, at its end.
   */
  interactive?: boolean;
}

const MAX_WORDS = 256;
const MAX_WORD_LENGTH = 4096;
const TAB_WIDTH = 8;

const LEAVING = new Grammar([
  { syntax: 'exit', help: 'Leave this node' },
  { syntax: 'end', help: 'Leave the configuration' },
]);

const isComment = (word: string): boolean => word.startsWith('!') || word.startsWith('#');

function columnOf(line: string): number {
  let column = 0;
  for (const space of /^\s*/.exec(line)?.[0] ?? '')
    column += space === '\t' ? TAB_WIDTH - (column % TAB_WIDTH) : 1;
  return column;
}

function ensurePlainText(words: readonly string[], { effect }: Status): void {
  if (words.length > MAX_WORDS || words.some((word) => word.length > MAX_WORD_LENGTH)) {
    throw new Refusal('the line is too long');
  }
  if (words.some((word) => /[\p{Cc}\p{Cs}]/u.test(word)))
    throw new Refusal('a value holds a control character');
  if (effect !== 'none' && words.some((word) => word.includes('\ufffd'))) {
    throw new Refusal('a value is neither ASCII nor UTF-8');
  }
}

/** Makes a copy to try a command on. The ACL is not copied, because it may be large and no conflict involves it. */
function trialCopy(config: Config, targets: unknown[]): [Config, unknown[]] {
  const { acl } = config.sgsn;
  config.sgsn.acl = new Set();
  try {
    return structuredClone([config, targets]);
  } finally {
    config.sgsn.acl = acl;
  }
}

export class ConfigSession {
  readonly #frames: Frame[];
  readonly #interactive: boolean;
  #ended = false;

  constructor(
    readonly config: Config,
    { interactive = false }: SessionOptions = {},
  ) {
    this.#interactive = interactive;
    this.#frames = [{ node: ROOT, target: config, indent: -1, indented: true, given: new Set() }];
  }

  /** What the prompt shows in brackets: `config`, `config-sgsn`, ... */
  get nodeName(): string {
    return this.#grammarNode.name;
  }

  /** True after `end`, or `exit` at the top, until the next command: the VTY is back in its enable node. */
  get ended(): boolean {
    return this.#ended;
  }

  get #grammarNode(): Frame['node'] {
    return this.#frames.at(-1)?.node ?? ROOT;
  }

  describe(line: string): Candidate[] {
    return [...this.#grammarNode.grammar.describe(line), ...LEAVING.describe(line)];
  }

  complete(line: string): string[] {
    return [...this.#grammarNode.grammar.complete(line), ...LEAVING.complete(line)];
  }

  list(): string[] {
    return [...LEAVING.list(), ...this.#grammarNode.grammar.list()];
  }

  exit(): void {
    if (this.#frames.length > 1) this.#frames.pop();
    else this.#ended = true;
  }

  end(): void {
    this.#frames.length = 1;
    this.#ended = true;
  }

  /** A command of an outer node leaves the nodes inside it. One that is not accepted changes nothing. */
  execute(line: string): Outcome {
    const all = /^\s*[!#]/.test(line) ? [] : splitWords(line, MAX_WORDS + 1);
    const comment = all.findIndex(isComment);
    let words = comment < 0 ? all : all.slice(0, comment);
    if (words.length === 0) return { accepted: true, notices: [] };
    this.#ended = false;

    const indent = this.#interactive ? Infinity : columnOf(line);
    let found = findCommand(this.#frames, words, indent, this.#interactive);
    if (found.kind === 'incomplete' && (all[comment]?.length ?? 0) > 1) {
      // A value may itself start with ! or #, as in `password #1`.
      const next = all.findIndex((word, index) => index > comment && isComment(word));
      const longer = next < 0 ? all : all.slice(0, next);
      const second = findCommand(this.#frames, longer, indent, this.#interactive);
      if (second.kind === 'match') [found, words] = [second, longer];
    }
    if (found.kind !== 'match') {
      const leaving = LEAVING.match(words, this.#interactive && found.kind === 'unknown');
      if (leaving.kind !== 'match') {
        return { accepted: false, kind: found.kind, message: explainNotFound(this.#frames, found, words) };
      }
      if (leaving.command.syntax === 'exit') this.exit();
      else this.end();
      return { accepted: true, notices: [] };
    }
    try {
      return {
        accepted: true,
        notices: this.#run(found, words, indent),
        command: found.command,
        args: found.args,
      };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return {
        accepted: false,
        kind: 'refused',
        message: `'${nameOf(found.command)}' refused: ${error.message}`,
        command: found.command,
        args: found.args,
      };
    }
  }

  #run(found: Found, words: string[], indent: number): string[] {
    const { frame, command, args } = found;
    const frames = this.#frames.slice(0, this.#frames.indexOf(frame) + 1);
    const openers = frames.flatMap(({ opener }) => opener ?? []);
    const status = statusOf(command, openers);
    if (status.effect === 'refused') throw new Refusal(status.reason);
    ensurePlainText(words, status);
    if (!this.#interactive && indent <= frame.indent && isAmbiguousRepeat(frames, found, words)) {
      throw new Refusal(
        "it was already given here, and fits the outer node too: indent the file, or add 'exit'",
      );
    }
    const before = this.#interactive ? this.#rehearse(frames, found) : [];

    const notices: string[] = [];
    const context = {
      config: this.config,
      parent: frames.at(-2)?.target,
      notice: (t: string) => notices.push(t),
    };
    const child = command.apply(frame.target, args, context);
    frame.given.add(command);
    frame.indented ||= indent > frame.indent;
    this.#frames.length = frames.length;
    if (command.node) {
      const column = this.#interactive ? 0 : indent;
      this.#frames.push({
        node: command.node,
        target: child,
        opener: command,
        indent: column,
        indented: false,
        given: new Set(),
      });
    }

    const isDefault = command.default !== undefined && command.default === args[0];
    const isNamedByNode = openers.some((opener) => opener.effect === 'none');
    if (status.effect === 'none' && !isDefault && !isNamedByNode && !command.syntax.startsWith('no ')) {
      notices.push(`'${nameOf(command)}' has no effect here: ${status.reason ?? ''}`);
    }
    return this.#interactive ? [...notices, ...this.#news(before, command, status)] : notices;
  }

  /** Tries the command on a copy, refusing it if it conflicts. Returns the findings from before it. */
  #rehearse(frames: Frame[], { command, args }: Found): Finding[] {
    for (const [depth, { opener, target }] of frames.entries()) {
      const siblings = opener?.write(frames[depth - 1]?.target, frames[depth - 2]?.target);
      if (siblings && ![...siblings].some(({ child }) => child === target)) {
        throw new Refusal("another session has removed this node: leave it with 'exit'");
      }
    }
    const before = checkConfig(this.config);
    const [config, targets] = trialCopy(
      this.config,
      frames.map(({ target }) => target),
    );
    command.apply(targets.at(-1), args, { config, parent: targets.at(-2), notice: () => undefined });
    const conflict = newFindings(before, checkConfig(config)).find(({ severity }) => severity === 'conflict');
    if (conflict) throw new Refusal(conflict.message);
    return before;
  }

  #news(before: Finding[], command: ConfigCommand, { effect }: Status): string[] {
    const news = newFindings(before, checkConfig(this.config)).map(({ message }) => message);
    if (effect === 'restart' && !command.node) news.push("takes effect after 'write' and a restart");
    return news;
  }
}

function newFindings(before: Finding[], after: Finding[]): Finding[] {
  const known = new Set(before.map(({ message }) => message));
  return after.filter(({ message }) => !known.has(message));
}
