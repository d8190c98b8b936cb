/** Where a journal is. This loads no library, so that a command which only talks to the daemon starts quickly. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';

export function journalFolder(stateDir: string): string {
  return join(stateDir, 'journal');
}

export function journalFile(stateDir: string): string {
  return join(journalFolder(stateDir), 'data.mdb');
}

/** A socket's path must be short, so the folder is named through its descriptor where that is possible. */
export function shortPath(folder: string, descriptor: number): string {
  return existsSync(`/proc/self/fd/${descriptor}`) ? `/proc/self/fd/${descriptor}` : folder;
}
