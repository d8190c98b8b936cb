/** Turns the text of a config file into a `Config`. */
import { checkConfig } from './check.js';
import { ConfigError, located } from './error.js';
import { type Config, defaultConfig } from './model.js';
import { ConfigSession } from './session.js';

const MAX_WARNINGS = 100;

export interface ParsedConfig {
  config: Config;
  /** Each is one line, `file:line: text`; none is repeated. */
  warnings: string[];
}

/** The lines that are not empty, with their numbers. */
function* numberedLines(text: string): Generator<[number, string]> {
  let [number, start] = [1, 0];
  for (let at = 0; at <= text.length; at++) {
    const char = text[at];
    if (char !== '\n' && char !== '\r' && char !== undefined) continue;
    if (at > start) yield [number, text.slice(start, at)];
    if (char === '\r' && text[at + 1] === '\n') at++;
    number++;
    start = at + 1;
  }
}

/** Throws a `ConfigError` for the first line that is wrong. */
export function parseConfig(text: string, fileName: string): ParsedConfig {
  const session = new ConfigSession(defaultConfig());
  const warnings = new Map<string, number | undefined>();
  const warn = (message: string, line: number | undefined): void => {
    if (!warnings.has(message)) warnings.set(message, line);
  };
  const lastLines = new Map<string, number>();

  for (const [number, line] of numberedLines(text.replace(/^\ufeff/, ''))) {
    const outcome = session.execute(line);
    if (!outcome.accepted) throw new ConfigError(fileName, number, outcome.message);
    if (outcome.command) lastLines.set(outcome.command.syntax, number);
    for (const notice of outcome.notices) {
      if (warnings.size < MAX_WARNINGS) warn(notice, number);
      else warn('further warnings about single lines are left out', number);
    }
  }

  if (lastLines.size === 0) warn('the file holds no command, so every default applies', undefined);
  for (const { severity, message, command } of checkConfig(session.config)) {
    const lines = [...lastLines].filter(([syntax]) => command !== undefined && syntax.startsWith(command));
    const line = lines[0]?.[1];
    if (severity !== 'warning') throw new ConfigError(fileName, line, message);
    warn(message, line);
  }
  return {
    config: session.config,
    warnings: [...warnings].map(([message, line]) => located(fileName, line, message)),
  };
}
