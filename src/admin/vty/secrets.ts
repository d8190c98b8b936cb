/** Keeps keys and passwords out of the history, the log and `show startup-config`. */

/** For a line that matched no command, and so may be a mistyped one that takes a key or a password. */
export function mayHoldSecret(line: string): boolean {
  return /^\s*(no\s+)?(p|e|up|ht|rep|cd\w*\s+[skp])|:\/\/|postgres|pass|token|oap|sasl|option|[\da-f]{16}/i.test(
    line,
  );
}

/** A line of a config file, where keywords are spelt out. Comments are treated alike. */
export function withoutSecret(line: string): string {
  const keyword =
    /password|\btoken\b|oap-k|oap-opc|\breplica\s+key\b|\bsasl\b|\boption\b|\bcdr\s+postgres\b|:\/\//i.exec(
      line,
    );
  const shown = keyword === null ? line : `${line.slice(0, keyword.index + keyword[0].length)} (hidden)`;
  return shown.replace(/[\da-f]{32,}/gi, '(hidden)');
}
