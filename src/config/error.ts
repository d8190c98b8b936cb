export function located(file: string, line: number | undefined, text: string): string {
  return line === undefined ? `${file}: ${text}` : `${file}:${line}: ${text}`;
}

/** Its message is one line, `file:line: reason`, and never holds a key or a password. */
export class ConfigError extends Error {
  override readonly name = 'ConfigError';

  constructor(
    readonly file: string,
    readonly line: number | undefined,
    readonly reason: string,
  ) {
    super(located(file, line, reason));
  }
}
