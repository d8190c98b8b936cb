/** What passes between the daemon and the thread of a sink module. */
import type { MessagePort } from 'node:worker_threads';

const LONGEST_MESSAGE = 1000;
/**
 * A secret shorter than this is hidden only where it is a whole word. Otherwise the secret `1` would hide every
 * 1 in a message.
 */
const SHORT_SECRET = 4;

export interface ModuleSpec {
  readonly url: string;
  readonly name: string;
  readonly node: string;
  readonly options: Readonly<Record<string, string>>;
  /** Text that must not reach a log. */
  readonly secrets: readonly string[];
}

export interface ThreadData {
  readonly spec: ModuleSpec;
  readonly port: MessagePort;
}

export type Request =
  | { readonly call: 'open'; readonly checkpoint: string | undefined }
  | { readonly call: 'close' }
  | { readonly call: 'deliver' | 'deliverEvents'; readonly records: readonly unknown[] };

export type Reply =
  | { readonly kind: 'done'; readonly takesEvents: boolean; readonly checkpoint: string | undefined }
  | { readonly kind: 'failed' | 'log'; readonly text: string };

/** Turns a module's message or exception into text for the log, with its secrets hidden and its length limited. */
export function cleaned(value: unknown, secrets: readonly string[]): string {
  const patterns = secrets
    .flatMap((secret) => [secret, JSON.stringify(secret).slice(1, -1), encodeURIComponent(secret)])
    .sort((a, b) => b.length - a.length)
    .map((secret) => {
      const literal = secret.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
      return secret.length < SHORT_SECRET ? `(?<!\\w)${literal}(?!\\w)` : literal;
    });
  const text = textOf(value);
  const hidden = patterns.length === 0 ? text : text.replace(new RegExp(patterns.join('|'), 'g'), '(hidden)');
  return hidden.slice(0, LONGEST_MESSAGE);
}

function textOf(value: unknown): string {
  try {
    const text: unknown = value instanceof Error ? value.message || value.name : value;
    return String(text);
  } catch {
    return 'a value that cannot be shown';
  }
}
