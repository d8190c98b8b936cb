/** Showing and saving the config. */
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { ConfigError, configLines } from '../../../config/index.js';
import { readLines } from '../../../platform/lines.js';
import { messageOf } from '../../../platform/text.js';
import { command, ENABLED, type Lines, type Vty, type VtyCommand } from '../command.js';
import { withoutSecret } from '../secrets.js';

const LONGEST_LINE = 1 << 16;
const NO_FILE = "% This daemon has no config file; 'write file PATH' saves to one.";

function* runningConfig({ host }: Vty): Lines {
  yield* ['', 'Current configuration:'];
  yield* configLines(host.config, { hideSecrets: true });
  yield 'end';
}

async function* startupConfig({ host: { configFile } }: Vty): AsyncGenerator<string> {
  if (configFile === undefined) {
    yield NO_FILE;
    return;
  }
  try {
    if (!(await stat(configFile)).isFile()) throw new Error('it is not a regular file');
    for await (const lines of readLines(createReadStream(configFile), LONGEST_LINE)) {
      for (const line of lines) yield withoutSecret(line);
    }
  } catch (error) {
    yield `% Cannot read ${configFile}: ${messageOf(error)}`;
  }
}

async function save(
  { host }: Vty,
  [path = host.configFile]: (string | undefined)[],
): Promise<string | string[]> {
  if (path === undefined) return NO_FILE;
  try {
    await host.saveConfig(path);
    return `Configuration saved to ${path}`;
  } catch (error) {
    if (error instanceof ConfigError) return [`Can't open configuration file ${path}.`, `% ${error.message}`];
    throw error;
  }
}

const PRIVILEGED = { node: 'privileged' } as const;
const SHOWN = 'The running config, without keys and passwords';
const SAVED = 'Save the running config to its file';

export const CONFIG_FILE_COMMANDS: VtyCommand[] = [
  command('show running-config', SHOWN, runningConfig, PRIVILEGED),
  command('write terminal', SHOWN, runningConfig, PRIVILEGED),
  command('write', SAVED, save, PRIVILEGED),
  command('write memory', SAVED, save, PRIVILEGED),
  command('write file [PATH]', `${SAVED}, or to another`, save, PRIVILEGED),
  command('copy running-config startup-config', SAVED, save, ENABLED),
  command('show startup-config', 'The config file, without keys and passwords', startupConfig, ENABLED),
];
