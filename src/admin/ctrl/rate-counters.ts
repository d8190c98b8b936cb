import type { Counters } from '../../platform/counters.js';
import { PERIODS, type Rates } from '../stats/rates.js';
import { CtrlError, type VariableReader } from './command.js';

/** `rate_ctr.INTERVAL.GROUP.INDEX[.NAME]`. The errors are OsmoSGSN's. */
export function rateCounters(counters: Counters, rates: Rates): VariableReader {
  return (variable) => {
    const [root, interval, groupName, index, ...rest] = variable.split('.');
    if (root !== 'rate_ctr' || interval === undefined) return undefined;
    const period = PERIODS.findIndex(({ name }) => name === interval);
    if (period < 0 && interval !== 'abs') {
      throw new CtrlError(
        "Wrong interval. Expecting 'per_sec', 'per_min', 'per_hour', 'per_day' or 'abs' value.",
      );
    }
    if (groupName === undefined || index === undefined) {
      throw new CtrlError('Counter group must be of name.index form e. g. sgsn.0');
    }
    const group = /^\d+$/.test(index) ? counters.find(groupName, Number(index)) : undefined;
    if (group === undefined) throw new CtrlError('Counter group with given name and index not found');

    const readings = period < 0 ? rates.read(group) : rates.watch(group);
    const values = new Map(readings.map((r) => [r.name, period < 0 ? r.total : r.rates?.[period]]));
    if ([...values.values()].includes(undefined))
      throw new CtrlError("Too many single contexts are watched; this one has only 'abs' values");
    const name = rest.join('.');
    if (name === '') return Array.from(values, (pair) => `${pair.join(' ')};`).join('');
    if (!values.has(name)) throw new CtrlError('Counter name not found.');
    return String(values.get(name));
  };
}
