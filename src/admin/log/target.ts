/** What a log target prints, and how its lines look. */
import { logLevelOf, type LogTargetConfig } from '../../config/index.js';
import type { Environment } from '../../platform/environment.js';
import { type Level, LEVELS, type LogTarget } from '../../platform/log.js';

/** What an output may hold for a slow reader before it drops lines. */
export const MAX_UNWRITTEN = 1 << 20;

export const LOG_COUNTERS = {
  name: 'log',
  description: 'Log lines that were dropped',
  level: 'global',
  counters: {
    'dropped:stderr': 'Lines that stderr did not take',
    'dropped:file': 'Lines that a log file did not take',
    'dropped:vty': 'Lines that a VTY client did not take',
    'dropped:syslog': 'Lines that syslog did not take',
  },
} as const;

/** Never blocks and never throws. */
export interface LogOutput {
  readonly isTerminal: boolean;
  write(line: string, level?: Level): void;
}

/** ECMA-48 §8.3.117 */
const COLOURS: Record<Level, number> = { debug: 34, info: 32, notice: 33, error: 31, fatal: 31 };

const pad = (value: number, digits = 2): string => String(value).padStart(digits, '0');

/** Local time, in OsmoSGSN's two forms: `20260102030405678` and `Fri Jan  2 03:04:05 2026`. */
export function timestamp(time: Date, extended: boolean): string {
  const clock = [time.getHours(), time.getMinutes(), time.getSeconds()].map((part) => pad(part));
  const [year, day] = [time.getFullYear(), time.getDate()];
  return extended
    ? `${year}${pad(time.getMonth() + 1)}${pad(day)}${clock.join('')}${pad(time.getMilliseconds(), 3)}`
    : `${time.toDateString().slice(0, 7)} ${String(day).padStart(2)} ${clock.join(':')} ${year}`;
}

/** It reads `config` live; call `Log.refresh` after a change of levels. */
export function logTarget({ clock }: Environment, config: LogTargetConfig, output: LogOutput): LogTarget {
  return {
    wants: (category, level) =>
      config.filterAll && LEVELS.indexOf(level) >= LEVELS.indexOf(logLevelOf(config, category)),
    write(category, level, message) {
      let line = message;
      if (config.printLevel) line = `${level.toUpperCase()} ${line}`;
      if (config.printCategory) line = `D${category.toUpperCase()} ${line}`;
      if (config.timestamp || config.extendedTimestamp) {
        line = `${timestamp(new Date(clock.now()), config.extendedTimestamp)} ${line}`;
      }
      output.write(config.color && output.isTerminal ? `\x1b[${COLOURS[level]}m${line}\x1b[0m` : line, level);
    },
  };
}
