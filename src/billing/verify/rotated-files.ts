import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, join, parse } from 'node:path';
import { codeOf } from '../../platform/files.js';
import { cannotRead } from '../files/file-lines.js';

/** `--mend` writes missing rows to this path, followed by the id of the first of them. */
export function missingPrefix(path: string): string {
  return `${path.replace(/\.gz$/, '')}.missing-`;
}

/** For `cdr.csv` these are such names as `cdr.csv.1`, `cdr.csv-20260301.gz` and `cdr-2026-03-01.csv`. */
function isRotated(other: string, path: string): boolean {
  const { base, name, ext } = parse(path);
  const plain = other.replace(/\.gz$/, '');
  if (plain === base || plain.startsWith(missingPrefix(base))) return true;
  if (plain.startsWith(base) && /^[._-]\d/.test(plain.slice(base.length))) return true;
  const between = plain.slice(name.length, plain.length - ext.length);
  return plain === name + between + ext && /^[._-]\d[\dT_.:-]*$/.test(between);
}

/** Whether the path is a pipe, a device or a folder. One that cannot be looked at is left for its reader to report. */
export function isIrregular(path: string): boolean {
  try {
    return !statSync(path).isFile();
  } catch {
    return false;
  }
}

function siblings(path: string, isWanted: (name: string) => boolean): string[] {
  const folder = dirname(path);
  try {
    return readdirSync(folder)
      .filter(isWanted)
      .map((name) => join(folder, name))
      .filter((other) => statSync(other, { throwIfNoEntry: false })?.isFile() === true)
      .sort()
      .reverse();
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return [];
    throw cannotRead(folder, error);
  }
}

/** The file that the sink `csv` writes, and its rotated siblings, as far as they exist. */
export function rotatedFiles(path: string): string[] {
  return siblings(path, (name) => isRotated(name, path));
}

/** The files that `--mend` has written beside this one. */
export function missingRowFiles(path: string): string[] {
  return siblings(path, (name) => name.startsWith(basename(missingPrefix(path))));
}
