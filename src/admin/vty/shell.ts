/** Which node a client is in, and what each of its lines does there. It knows nothing of sockets. */
import {
  type Argument,
  type Candidate,
  ConfigSession,
  explainMismatch,
  type Match,
  splitWords,
} from '../../config/index.js';
import type { Counts } from '../../platform/counters.js';
import type { Host } from '../node.js';
import { isPassword } from '../password.js';
import type { Output, Vty, VtyCommand } from './command.js';
import { queriedTimers } from './commands/sgsn.js';
import { VTY_COUNTERS } from './counters.js';
import { osmoAnswer } from './osmo-answers.js';
import { mayHoldSecret } from './secrets.js';
import type { SessionLog } from './session-log.js';
import { NODES } from './table.js';

const MAX_HISTORY = 100;
const PASSWORD_TRIES = 3;

/** Scripts compare these with OsmoSGSN's. */
const MISMATCHES = {
  unknown: '% Unknown command.',
  'bad-value': '% Unknown command.',
  incomplete: '% Command incomplete.',
  ambiguous: '% Ambiguous command.',
};

export class Shell implements Vty {
  readonly history: string[] = [];
  node: 'login' | 'view' | 'enable-password' | 'enable' | 'config' | 'closed';
  private session: ConfigSession | undefined;
  private wrongPasswords = 0;
  private readonly counts: Counts<typeof VTY_COUNTERS>;

  constructor(
    readonly host: Host,
    readonly log: SessionLog,
    readonly client: string,
    readonly who: () => string[],
  ) {
    const { login, password } = host.config.vty;
    this.node = login && password !== undefined ? 'login' : 'view';
    this.counts = host.env.counters.of(VTY_COUNTERS);
  }

  get wantsPassword(): boolean {
    return this.node === 'login' || this.node === 'enable-password';
  }

  get prompt(): string {
    if (this.wantsPassword) return 'Password: ';
    const name = this.host.config.vty.hostname ?? 'OsmoSGSN';
    if (this.session !== undefined) return `${name}(${this.session.nodeName})# `;
    return this.node === 'enable' ? `${name}# ` : `${name}> `;
  }

  private get grammar(): (typeof NODES)['view'] {
    return NODES[this.node === 'enable' || this.node === 'config' ? this.node : 'view'];
  }

  describe(line: string): Candidate[] {
    return [...(this.session?.describe(line) ?? []), ...this.grammar.describe(line)];
  }

  complete(line: string): string[] {
    return [...new Set([...(this.session?.complete(line) ?? []), ...this.grammar.complete(line)])];
  }

  list(): string[] {
    return [...this.grammar.list(), ...(this.session?.list() ?? [])];
  }

  enable(): void {
    if (this.node !== 'view') return;
    this.node = this.host.config.vty.enablePassword === undefined ? 'enable' : 'enable-password';
  }

  disable(): void {
    this.node = 'view';
  }

  configure(): void {
    this.node = 'config';
    this.session = new ConfigSession(this.host.config, { interactive: true });
  }

  exit(): void {
    if (this.session === undefined) this.node = 'closed';
    this.session?.exit();
    if (this.session?.ended === true) this.end();
  }

  end(): void {
    if (this.node === 'config') this.node = 'enable';
    this.session = undefined;
  }

  /** Handles Ctrl-C. */
  interrupt(): void {
    if (this.node === 'enable-password') this.node = 'view';
  }

  execute(line: string): Output {
    if (this.wantsPassword) return this.checkPassword(line);
    const words = splitWords(line);
    if (/^\s*($|[!#])/.test(line)) return undefined;
    this.counts.commands++;
    const { session, grammar } = this;
    // In a config node, its own commands come before an abbreviation of ours.
    const match = grammar.match(words, session === undefined);
    if (match.kind === 'match') return this.run(match, line);
    if (session === undefined) return this.refuse(line, match.kind, explainMismatch(match, words));

    const outcome = session.execute(line);
    if (outcome.accepted) {
      if (outcome.command?.secret !== true) this.remember(line);
      if (session.ended) this.end();
      return outcome.command && this.apply(outcome.command.syntax, outcome.args ?? [], outcome.notices);
    }
    const abbreviated = grammar.match(words, true);
    if (abbreviated.kind === 'match') return this.run(abbreviated, line);
    const isOurs = outcome.kind === 'unknown' && abbreviated.kind === 'incomplete';
    const theirs = osmoAnswer(outcome.command?.syntax ?? '', outcome.args ?? [], [outcome.message]);
    return [...theirs, ...this.refuse(line, isOurs ? 'incomplete' : outcome.kind, outcome.message)];
  }

  private run({ command, args }: Extract<Match<VtyCommand>, { kind: 'match' }>, line: string): Output {
    if (command.secret !== true) this.remember(line);
    return command.run(this, args);
  }

  /** Scripts take `%` for a refusal, so a note of ours on an accepted command has none. */
  private async apply(syntax: string, args: Argument[], notices: string[]): Promise<string[]> {
    const notes = [...notices, ...(await this.host.applyConfig())].map((notice) => `Note: ${notice}`);
    return [...osmoAnswer(syntax, args, notices), ...queriedTimers(this.host, syntax, args), ...notes];
  }

  private refuse(line: string, kind: keyof typeof MISMATCHES | 'refused', why: string): string[] {
    this.counts.errors++;
    // A line that does not even start like a command may be a password, typed at the wrong prompt.
    const startsLikeOne = this.complete(splitWords(line)[0] ?? '').length > 0;
    if (startsLikeOne && !mayHoldSecret(line)) this.remember(line);
    if (kind === 'refused') return [`% ${why}`];
    return kind === 'bad-value' ? [MISMATCHES[kind], `% ${why}`] : [MISMATCHES[kind]];
  }

  private remember(line: string): void {
    this.host.env.log.category('lglobal').debug?.(`VTY ${this.client}: ${line}`);
    if (this.history.at(-1) === line) return;
    if (this.history.push(line) > MAX_HISTORY) this.history.shift();
  }

  private checkPassword(typed: string): Output {
    const { password, enablePassword } = this.host.config.vty;
    const isLogin = this.node === 'login';
    const expected = isLogin ? password : enablePassword;
    if (expected === undefined || isPassword(typed, expected)) {
      this.wrongPasswords = 0;
      this.node = isLogin ? 'view' : 'enable';
      return undefined;
    }
    this.counts['password:wrong']++;
    if (++this.wrongPasswords < PASSWORD_TRIES) return undefined;
    this.wrongPasswords = 0;
    this.host.env.log.category('lglobal').notice?.(`VTY ${this.client}: ${PASSWORD_TRIES} wrong passwords`);
    this.node = isLogin ? 'closed' : 'view';
    return `% Bad ${isLogin ? '' : 'enable '}passwords, too many failures!`;
  }
}
