/** What a command of the view and enable nodes is. */
import type { Argument, ArgumentsOf, CommandSyntax } from '../../config/index.js';
import type { Host } from '../node.js';
import type { SessionLog } from './session-log.js';

/** An undefined line prints nothing. Long work yields it so that it can be cut into slices. */
export type Line = string | undefined;
export type Lines = Generator<Line>;

type Printable = Line | Iterable<Line> | AsyncIterable<Line>;
/** Ctrl-C ends a generator early, so a command that must finish returns a promise instead. */
export type Output = Printable | Promise<Printable>;

/** One client's session, as its commands see it. */
export interface Vty {
  readonly host: Host;
  readonly log: SessionLog;
  /** Its address. */
  readonly client: string;
  readonly history: readonly string[];
  /** The address of each client. */
  who(): string[];
  /** The syntax of each command of the current node. */
  list(): string[];
  enable(): void;
  disable(): void;
  configure(): void;
  exit(): void;
}

interface Traits {
  /** Where it exists. `view`, the default, includes `enable`. `privileged` is `enable` and the config nodes. */
  readonly node?: 'view' | 'view-only' | 'enable' | 'privileged' | 'all';
  /** The command takes a key, so it is not kept in the history. */
  readonly secret?: boolean;
  readonly hidden?: boolean;
}

export interface VtyCommand extends CommandSyntax, Traits {
  run(vty: Vty, args: Argument[]): Output;
}

export const ENABLED: Traits = { node: 'enable' };
export const EVERYWHERE: Traits = { node: 'all' };

/** The types of the arguments follow from the syntax. */
export function command<S extends string>(
  syntax: S,
  help: string,
  run: (vty: Vty, args: NoInfer<ArgumentsOf<S>>) => Output,
  traits: Traits = {},
): VtyCommand {
  return { ...traits, syntax, help, run: (vty, args) => run(vty, args as ArgumentsOf<S>) };
}

/** A command that prints nothing. */
export function action(
  syntax: string,
  help: string,
  act: (vty: Vty) => unknown,
  traits: Traits = {},
): VtyCommand {
  return {
    ...traits,
    syntax,
    help,
    run: async (vty) => {
      await act(vty);
    },
  };
}
