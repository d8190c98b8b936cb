/** The `sgsn` node's `timer` commands. */
import { Commands, type ConfigCommand, Refusal } from '../command.js';
import { GTP_TIMER_DEFAULTS, SGSN_TIMER_DEFAULTS, type SgsnConfig, type SgsnTimers } from '../model.js';

/** Timers that nothing here starts. They are kept for `write`. */
export const UNUSED_TIMERS: readonly (keyof SgsnTimers)[] = ['T3316', 'T3385', 'T3397'];

/** At 0, any other timer would give up before an answer could arrive. */
const MAY_BE_ZERO = ['T3312', 'T3314', 'N3', 'X3', ...UNUSED_TIMERS];

const make = new Commands<SgsnConfig>();

/** OsmoSGSN can only name T and X timers, so it calls N3 T1003. */
const spelling = (key: string): string => (key === 'N3' ? 'T1003' : key);

/** The key of a timer that is typed as `t3312`, `3312` or `T1003`. */
export function timerName(typed: string): string {
  const name = typed.toUpperCase().replace(/^\d/, 'T$&');
  return name === spelling('N3') ? 'N3' : name;
}

function timerCommand<K extends string>(
  prefix: 'timer' | 'timer gtp',
  help: string,
  defaults: Record<K, number>,
  timersOf: (sgsn: SgsnConfig) => Record<K, number>,
): ConfigCommand<SgsnConfig> {
  const keys = Object.keys(defaults) as K[];
  const find = (typed: string): K => {
    const found = keys.find((key) => key === timerName(typed));
    if (!found) throw new Refusal(`unknown timer: expected one of ${keys.map(spelling).join(', ')}`);
    return found;
  };
  return make.command(`${prefix} [TNNNN] [(<0-2147483647>|default)]`, help, {
    apply: (sgsn, [name, value], { notice }) => {
      const timers = timersOf(sgsn);
      for (const key of name === undefined ? keys : [find(name)]) {
        if (value === undefined) notice(`${spelling(key)} = ${timers[key]} (default: ${defaults[key]})`);
        else if (value === 0 && !MAY_BE_ZERO.includes(key)) throw new Refusal(`${key} is at least 1 second`);
        else timers[key] = value === 'default' ? defaults[key] : value;
      }
    },
    write: (sgsn) =>
      keys
        .filter((key) => timersOf(sgsn)[key] !== defaults[key])
        .map((key) => [spelling(key), timersOf(sgsn)[key]]),
  });
}

export const TIMER_COMMANDS = [
  timerCommand('timer', 'Set a GMM or SM timer in seconds, or show it', SGSN_TIMER_DEFAULTS, (s) => s.timers),
  timerCommand('timer gtp', 'Set a GTP timer or count, or show it', GTP_TIMER_DEFAULTS, (s) => s.gtpTimers),
];
