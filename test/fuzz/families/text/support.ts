import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratch } from '../../../support/files.js';

export const FOLDER = scratch();

/** Gives the path. */
export function asFile(name: string, bytes: Buffer) {
  const path = join(FOLDER, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, bytes);
  return path;
}

/** The text in both byte orders of UTF-16. */
export function inUtf16(bytes: Buffer) {
  const little = Buffer.from(`\ufeff${bytes}`, 'utf16le');
  return [little, Buffer.from(little).swap16()];
}

const EXAMPLES = { ipv4: '127.0.0.1', ipv6: '::1' };

/** A line that fits the syntax of a command. */
export function exampleOf({ words }) {
  const typed = words.map(({ atoms: [atom] }) =>
    atom.kind === 'keyword' ? atom.label : (atom.min ?? EXAMPLES[atom.kind] ?? 'a'),
  );
  return typed.join(' ');
}
