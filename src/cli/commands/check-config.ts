import { formatConfig, readConfigFile } from '../../config/index.js';
import { print, warn } from '../output.js';

/** `sgsn check-config FILE`. The output can replace the file, so it keeps the file's keys and passwords. */
export async function checkConfigFile(path: string): Promise<void> {
  const { config, warnings } = readConfigFile(path);
  for (const warning of warnings) warn(`warning: ${warning}`);
  await print(formatConfig(config));
}
