import { existsSync } from 'node:fs';
import { applyLogMask, levelOfNumber } from '../../admin/log/mask.js';
import { type Config, defaultLogTarget, readConfigFile } from '../../config/index.js';
import { runDaemon } from '../../daemon/run.js';
import { UserError } from '../../platform/user-error.js';

export interface RunOptions {
  readonly configFile?: string;
  readonly debug?: string;
  readonly logLevel?: number;
  readonly disableColor?: boolean;
  readonly timestamp?: boolean;
  readonly closeSessions?: boolean;
  readonly standby?: boolean;
}

function defaultConfigFile(): string {
  return !existsSync('osmo-sgsn.cfg') && existsSync('osmo_sgsn.cfg') ? 'osmo_sgsn.cfg' : 'osmo-sgsn.cfg';
}

/** The flags change `log stderr`, as if they were its last lines. Gives warnings. */
function applyFlags({ log }: Config, { debug, logLevel = 0, disableColor, timestamp }: RunOptions): string[] {
  if (debug !== undefined || logLevel > 0) (log.stderr ??= defaultLogTarget()).filterAll = true;
  const target = log.stderr;
  if (target === undefined) return [];
  if (disableColor === true) target.color = false;
  if (timestamp === true) target.timestamp = true;
  if (logLevel > 0) target.forceLevel = levelOfNumber(logLevel);
  return applyLogMask(target, debug ?? '').map((part) => `-d: there is no log category ${part}`);
}

/** `sgsn -c FILE` */
export async function run(options: RunOptions, stopped: Promise<void>): Promise<void> {
  const { configFile = defaultConfigFile(), closeSessions = false, standby = false } = options;
  const { config, warnings } = readConfigFile(configFile);
  warnings.push(...applyFlags(config, options));
  if (standby && config.sgsn.replica.topic === undefined)
    throw new UserError(`--standby needs 'replica kafka topic' in ${configFile}`);
  await runDaemon(config, { configFile, warnings, closeSessions, standby }, stopped);
}
