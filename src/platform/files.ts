import { existsSync, fchownSync, mkdirSync, type Stats } from 'node:fs';
import { open, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';

/** The code of a system error, such as `ENOENT`. Any other error gives an empty string. */
export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code ?? '';
}

/**
 * Makes a folder and its parents, for the owner only. Node's `recursive` option is avoided, because it never
 * returns where a file system answers ENOENT, as /proc does.
 */
export function makeFolder(path: string): void {
  if (existsSync(path)) return;
  makeFolder(dirname(path));
  try {
    mkdirSync(path, 0o700);
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
}

/** When root has made a file, this hands it to the user who will need it. For any other user it does nothing. */
export function giveToOwner(descriptor: number, { uid, gid }: Pick<Stats, 'uid' | 'gid'>): void {
  if (process.geteuid?.() !== 0 || uid === 0) return;
  try {
    fchownSync(descriptor, uid, gid);
  } catch (error) {
    // Root may lack that right, as on NFS or in a user namespace.
    if (!['EPERM', 'EINVAL'].includes(codeOf(error))) throw error;
  }
}

/**
 * Replaces a file atomically: a reader, or a restart after a crash, finds the old text or the new one. Root
 * gives the file to its folder's owner. Without `mode`, the umask applies.
 */
export async function replaceFile(path: string, text: string, mode?: number): Promise<void> {
  // The file is made anew, so that root follows no link that the folder's owner has put there.
  await rm(`${path}.new`, { force: true });
  const file = await open(`${path}.new`, 'wx');
  try {
    giveToOwner(file.fd, await stat(dirname(path)));
    if (mode !== undefined) await file.chmod(mode);
    await file.writeFile(text);
    await file.sync();
  } finally {
    await file.close();
  }
  await rename(`${path}.new`, path);
}
