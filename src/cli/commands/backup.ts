import { backUpJournal } from '../../journal/backup.js';
import { journalFolder } from '../../journal/folder.js';
import { print } from '../output.js';

/** `sgsn backup` */
export async function backup(
  destination: string,
  { stateDir }: { readonly stateDir: string },
): Promise<void> {
  await backUpJournal(stateDir, destination);
  await print(
    `Copied the journal to ${journalFolder(destination)}. It holds session keys; keep it private.\n`,
  );
}
