import type { Host } from '../node.js';
import type { VariableReader } from './command.js';
import { rateCounters } from './rate-counters.js';
import { statItems } from './stat-items.js';
import { subscriberList } from './subscriber-list.js';

/** Every CTRL variable. */
export function ctrlVariables({ env, node, rates }: Host): VariableReader {
  const readers = [rateCounters(env.counters, rates), statItems(node), subscriberList(node.operations)];
  return (name) => readers.reduce<string | undefined>((value, read) => value ?? read(name), undefined);
}
