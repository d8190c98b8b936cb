/** The GTP restart counter (TS 23.007 §18) is also kept where OsmoSGSN keeps it, so that it runs on between the two. */
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { replaceFile } from '../platform/files.js';

const FILE = 'gsn_restart';

export async function readRestartCounter(stateDir: string): Promise<number | undefined> {
  const counter = parseInt(await readFile(join(stateDir, FILE), 'latin1').catch(() => ''), 10);
  return Number.isNaN(counter) ? undefined : counter & 0xff;
}

export function writeRestartCounter(stateDir: string, counter: number): Promise<void> {
  return replaceFile(join(stateDir, FILE), `${counter}\n`);
}
