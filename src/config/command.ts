/** What an entry of the command table is, and the few ways to make one. */
import { type CommandSyntax, type Glossary, Grammar } from './grammar/grammar.js';
import { type Argument, type ArgumentsOf, keywordsOf, parseSyntax } from './grammar/syntax.js';
import type { Config, KeepsIgnored } from './model.js';

/** Thrown by a command before it changes anything. The message never holds a key or a password. */
export class Refusal extends Error {}

export type Effect = 'now' | 'restart' | 'none' | 'refused';

export interface Traits {
  /** When the command takes effect. The default is `now`. */
  effect?: Effect;
  /** Why it has no effect, or is refused. */
  reason?: string;
  /** Its argument is a key or a password. */
  secret?: boolean;
  /** An old spelling: accepted, and written in today's form. */
  hidden?: boolean;
  /** True for a command that OsmoSGSN does not have. */
  ours?: boolean;
  /** The first argument's value when the command is not given. */
  default?: Argument;
}

export interface Context<P = unknown> {
  config: Config;
  /** The target of the enclosing node. */
  parent: P;
  /** Tells the operator something without refusing the command. */
  notice: (text: string) => void;
}

/** `T` is the part of the config that the command's node stands for. */
export interface ConfigCommand<T = unknown> extends CommandSyntax, Readonly<Traits> {
  /** The node that the command opens. */
  readonly node?: ConfigNode;
  /** Returns the opened node's target, if there is one. */
  apply(target: T, args: Argument[], context: Context): unknown;
  /** The arguments of each line that `write` gives for this command, and the opened node's target. */
  write(target: T, parent: unknown): Iterable<{ args: Argument[]; child?: unknown }>;
}

export interface ConfigNode<T = unknown> {
  /** As in the prompt: `config-sgsn`. */
  readonly name: string;
  readonly grammar: Grammar<ConfigCommand<T>>;
}

const SHARED_WORDS: Glossary = {
  no: 'Remove a setting, or turn it off',
  'A.B.C.D': 'IPv4 address',
  'X:X::X:X': 'IPv6 address',
};

/** Commands are written in the order in which they are given here. */
export function node<T>(name: string, glossary: Glossary, commands: ConfigCommand<T>[]): ConfigNode<T> {
  return { name, grammar: new Grammar(commands, { ...SHARED_WORDS, ...glossary }) };
}

export function ensureRoom(size: number, limit: number, what: string): void {
  if (size >= limit) throw new Refusal(`there can be no more than ${limit} ${what}`);
}

const MAX_NAMED = 256;

/** The entry of that name, made if it is new. */
export function entryOf<K, V>(map: Map<K, V>, key: K, make: () => V, limit = MAX_NAMED): V {
  const existing = map.get(key);
  if (existing !== undefined) return existing;
  ensureRoom(map.size, limit, 'of these');
  const made = make();
  map.set(key, made);
  return made;
}

/** Removing what is not there does no harm, but the operator is told. */
export function reportAbsent(removed: boolean, what: string, context: Context): void {
  if (!removed) context.notice(`there is no ${what} to remove`);
}

export function removeWhere<V>(list: V[], matches: (item: V) => boolean): boolean {
  const index = list.findIndex(matches);
  if (index >= 0) list.splice(index, 1);
  return index >= 0;
}

export function removeValue(list: string[], value: string): boolean {
  return removeWhere(list, (other) => other === value);
}

type Given<S extends string> = NoInfer<ArgumentsOf<S>>;
type Owner<T, K extends string, V> = (target: T) => Partial<Record<NoInfer<K>, V>>;

/** Makes the commands of a node that stands for a `T`, inside a `P`. Argument types follow from the syntax string. */
export class Commands<T extends KeepsIgnored, P = unknown> {
  command<S extends string>(
    syntax: S,
    help: string,
    spec: Traits & {
      apply: (target: T, args: Given<S>, context: Context<P>) => unknown;
      write?: (target: T, parent: P) => Iterable<Given<S>>;
    },
  ): ConfigCommand<T> {
    return {
      ...spec,
      syntax,
      help,
      apply: (target, args, context) => {
        spec.apply(target, args as Given<S>, context as Context<P>);
      },
      *write(target, parent) {
        for (const args of spec.write?.(target, parent as P) ?? []) yield { args: args as Argument[] };
      },
    };
  }

  /** A command that opens a node. `write` lists the nodes that exist, each with the arguments that open it. */
  block<S extends string, C>(
    syntax: S,
    help: string,
    child: ConfigNode<C>,
    spec: Traits & {
      open: (target: T, args: Given<S>, context: Context) => NoInfer<C>;
      write: (target: T) => [Given<S>, NoInfer<C>][];
    },
  ): ConfigCommand<T> {
    return {
      ...spec,
      syntax,
      help,
      node: child,
      apply: (target, args, context) => spec.open(target, args as Given<S>, context),
      write: (target) => spec.write(target).map(([args, of]) => ({ args: args as Argument[], child: of })),
    };
  }

  /** One argument stored in one field. It is written unless it is unset or equals `traits.default`. */
  setting<S extends string, K extends string>(
    syntax: S,
    help: string,
    owner: Owner<T, K, Given<S>[number]>,
    key: K,
    traits: Traits = {},
  ): ConfigCommand<T> {
    const fields = owner as Owner<T, K, Argument>;
    return {
      ...traits,
      syntax,
      help,
      apply: (target, [value]) => {
        fields(target)[key] = value;
      },
      write: (target) => {
        const value = fields(target)[key];
        return value === undefined || value === traits.default ? [] : [{ args: [value] }];
      },
    };
  }

  /** The `no` form of a setting that may be unset. */
  unset<K extends string>(
    syntax: string,
    help: string,
    owner: Owner<T, K, unknown>,
    key: K,
    traits: Traits = {},
  ): ConfigCommand<T> {
    const apply = (target: T): unknown => void Reflect.deleteProperty(owner(target), key);
    return { ...traits, syntax, help, apply, write: () => [] };
  }

  /** A command that turns a field on, and its `no` form. Only the first is written. */
  flag<K extends string>(
    syntax: string,
    [onHelp, offHelp]: [string, string],
    owner: Owner<T, K, boolean>,
    key: K,
    traits: Traits = {},
  ): ConfigCommand<T>[] {
    return [true, false].map((on) => ({
      ...traits,
      syntax: on ? syntax : `no ${syntax}`,
      help: on ? onHelp : offHelp,
      apply: (target) => {
        owner(target)[key] = on;
      },
      write: (target) => (on && owner(target)[key] ? [{ args: [] }] : []),
    }));
  }

  /**
   * A command that has no effect here and is kept for `write`. The last one given counts; with `several`,
   * the last one for each first argument. `no` is the syntax of the command that takes it back.
   */
  ignored(
    syntax: string,
    help: string,
    reason: string,
    { several = false, no, ...traits }: Traits & { several?: boolean; no?: string } = {},
  ): ConfigCommand<T>[] {
    const others = (target: T, [first]: Argument[]): Argument[][] =>
      several ? (target.ignored?.get(syntax) ?? []).filter(([kept]) => kept !== first) : [];
    const keep: ConfigCommand<T> = {
      ...traits,
      syntax,
      help,
      effect: 'none',
      reason,
      apply: (target, args) => {
        const kept = others(target, args);
        ensureRoom(kept.length, MAX_NAMED, 'of these');
        (target.ignored ??= new Map()).set(syntax, [...kept, args]);
      },
      write: (target) => (target.ignored?.get(syntax) ?? []).map((args) => ({ args })),
    };
    if (no === undefined) return [keep];
    const apply = (target: T, args: Argument[]): unknown =>
      void target.ignored?.set(syntax, others(target, args));
    return [
      keep,
      { ...keep, syntax: no, help: `Remove \`${keywordsOf(parseSyntax(syntax))}\``, apply, write: () => [] },
    ];
  }

  refused(syntax: string, help: string, reason: string, traits: Traits = {}): ConfigCommand<T> {
    return { ...traits, syntax, help, effect: 'refused', reason, apply: () => undefined, write: () => [] };
  }
}
