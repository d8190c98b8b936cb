/** What `sgsn verify` is to read, from its arguments and the config. */
import { hostname } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { nameOf } from '../billing/files/file-lines.js';
import { isFolder } from '../billing/spool/contents.js';
import { isIrregular, missingRowFiles, rotatedFiles } from '../billing/verify/rotated-files.js';
import type { Source } from '../billing/verify/source.js';
import { isSpoolFile, SpoolFiles } from '../billing/verify/sources/spool-files.js';
import { readConfigFile } from '../config/index.js';
import { UserError } from '../platform/user-error.js';

export interface FilePlan {
  readonly list: () => readonly string[];
  /** The missing rows are written beside this file. */
  readonly main: string;
}

export interface Plan {
  readonly files: FilePlan | undefined;
  readonly spool: Source | undefined;
  readonly topic: Source | undefined;
}

function givenFiles(files: readonly string[]): FilePlan {
  // The names of rotated files are longer than that of the file which the daemon writes.
  const [main = ''] = files.toSorted((a, b) => a.length - b.length);
  // What an earlier `--mend` wrote is always read, or a second one would write those rows again.
  return { list: () => [...files, ...missingRowFiles(main)], main };
}

/** A relative name is from the daemon's working directory, which is usually its state folder, or else ours. */
function configuredFiles(filename: string, stateDir: string): FilePlan | undefined {
  const main = isAbsolute(filename)
    ? filename
    : [join(stateDir, filename), filename].find((path) => rotatedFiles(path).length > 0);
  if (main === undefined)
    throw new UserError(
      `found no ${nameOf(filename)} here or in the state folder; give the files as arguments`,
    );
  // A FIFO or a device keeps nothing to compare.
  if (isIrregular(main)) return undefined;
  return { list: () => rotatedFiles(main), main };
}

/** The Kafka client is loaded only when it is needed. */
async function configuredTopic(configFile: string, node: string): Promise<Source> {
  const { openKafka } = await import('./kafka-flags.js');
  const { kafkaTopic } = await import('../billing/verify/sources/kafka-topic.js');
  return kafkaTopic(openKafka({ configFile }, 'cdrTopic'), node);
}

/** A pipe cannot be looked into twice, so it is taken for the classic CSV. */
async function isOfSpool(path: string): Promise<boolean> {
  return (await isFolder(path)) || (path !== '-' && !isIrregular(path) && (await isSpoolFile(path)));
}

export async function planOf(
  paths: readonly string[],
  stateDir: string,
  configFile: string | undefined,
): Promise<Plan> {
  const files: string[] = [];
  const spooled: string[] = [];
  for (const path of paths) ((await isOfSpool(path)) ? spooled : files).push(path);
  const spool = spooled.length > 0 ? new SpoolFiles(spooled) : undefined;
  const given = files.length > 0 ? givenFiles(files) : undefined;
  if (configFile === undefined) return { files: given, spool, topic: undefined };
  const { cdr, sinks } = readConfigFile(configFile).config.sgsn;
  return {
    files: given ?? (cdr.filename === undefined ? undefined : configuredFiles(cdr.filename, stateDir)),
    spool,
    topic:
      sinks.kafka.brokers === undefined
        ? undefined
        : await configuredTopic(configFile, sinks.nodeName ?? hostname()),
  };
}
