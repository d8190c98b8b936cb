/** Counters and gauges: first under OsmoSGSN's labels, and then under our own. */
import type { CounterGroup, CounterSpec } from '../../../platform/counters.js';
import type { GroupId, Host, NodeView } from '../../node.js';
import { type GaugeGroup, gaugesUpTo } from '../../stats/gauges.js';
import { groupsUpTo, type Reading } from '../../stats/rates.js';
import { action, command, ENABLED, type Lines } from '../command.js';
import { OSMO_LABELS } from '../osmo-labels.js';

type Level = CounterSpec['level'];

const UNITS = 'smhd';

function figures({ total, rates }: Reading, width: number): string {
  const perPeriod = rates?.map((rate, period) => `${rate}/${UNITS.charAt(period)}`).join(' ');
  return String(total).padStart(width) + (perPeriod === undefined ? '' : ` (${perPeriod})`);
}

const inWords = (reading: Reading): string => ` ${reading.description}: ${figures(reading, 8)}`;
const byName = (reading: Reading): string =>
  `${reading.name.padStart(25)}: ${figures(reading, 10)} ${reading.description}`;

/** The counters that OsmoSGSN has too, in its order and with its labels. */
function labelled({ rates }: Host, group: CounterGroup): Reading[] {
  const readings = rates.watch(group);
  return Object.entries(OSMO_LABELS.get(group.spec.name)?.labels ?? {}).flatMap(([name, description]) => {
    const reading = readings.find((each) => each.name === name);
    return reading === undefined ? [] : { ...reading, description };
  });
}

/** One group as OsmoSGSN shows it, under whatever it belongs to. */
export function osmoGroupLines(host: Host, id: GroupId, indent: string): string[] {
  const [group, title] = [host.env.counters.find(...id), OSMO_LABELS.get(id[0])?.title];
  if (group === undefined || title === undefined) return [];
  return [`${title}:`, ...labelled(host, group).map(inWords)].map((line) => indent + line);
}

/** One group with our own descriptions of its counters. */
export function groupLines({ env, rates }: Host, id: GroupId, indent: string): string[] {
  const group = env.counters.find(...id);
  if (group === undefined) return [];
  return [`${group.spec.description}:`, ...rates.read(group).map(inWords)].map((line) => indent + line);
}

export function gaugeLines({ description, gauges }: GaugeGroup, indent: string, suffix = ''): string[] {
  const lines = gauges.map((gauge) =>
    ` ${gauge.description}: ${String(gauge.value).padStart(8)} ${gauge.unit ?? ''}`.trimEnd(),
  );
  return [`${description}${suffix}:`, ...lines].map((line) => indent + line);
}

/** What OsmoSGSN calls each NS-VC, by the index of its counters. */
function nsvcNames(node: NodeView): Map<number, string> {
  const five = (id: number): string => String(id).padStart(5, '0');
  const names = new Map<number, string>();
  for (const { nsei, nsvcs } of node.nses()) {
    for (const { nsvci, persistent, local, remote, counters } of nsvcs) {
      const ends = [local, remote].map(({ address, port }) => `${address.replaceAll('.', '_')}:${port}`);
      const isLearnt = nsvci !== undefined && !persistent;
      const start = isLearnt ? `UDP-NSE${five(nsei)}-NSVC${five(nsvci)}` : `NSE${five(nsei)}-NSVC-UDP`;
      names.set(counters[1], [start, ...ends].join('-'));
    }
  }
  return names;
}

/** The groups that OsmoSGSN has too, in its order: the contexts, and then the others from the newest to the oldest. */
function* osmoGroups({ env: { counters } }: Host, level: Level): Generator<[CounterGroup, title: string]> {
  const stored = [...groupsUpTo(counters, level === 'global' ? level : 'peer')].reverse();
  for (const [name, { title }] of level === 'subscriber' ? OSMO_LABELS : []) {
    for (const group of counters.derived(name)) yield [group, title];
  }
  for (const group of stored) {
    const title = OSMO_LABELS.get(group.spec.name)?.title;
    if (title !== undefined) yield [group, title];
  }
}

const counted = (readings: Reading[], skipZero: unknown): Reading[] =>
  readings.filter(({ total }) => skipZero === undefined || total !== 0);

function* stats(host: Host, level: Level, skipZero: unknown): Lines {
  const names = nsvcNames(host.node);
  const suffix = (group: string, index: number): string =>
    ` (${index})${/^ns.nsvc$/.test(group) ? `('${names.get(index) ?? ''}')` : ''}`;
  yield 'Ungrouped counters:';
  for (const [group, title] of osmoGroups(host, level)) {
    yield `${title}${suffix(group.spec.name, group.index)}:`;
    yield* counted(labelled(host, group), skipZero).map(inWords);
  }
  for (const group of gaugesUpTo(host.node, level)) {
    const gauges = group.gauges.filter(({ value }) => skipZero === undefined || value !== 0);
    yield* gaugeLines({ ...group, gauges }, '', suffix(group.name, group.index));
  }
  for (const group of groupsUpTo(host.env.counters, level)) {
    yield `${group.spec.description} (${group.index}):`;
    yield* counted(host.rates.read(group), skipZero).map(inWords);
  }
}

/** Scripts find these counters by name, so none is listed twice: our title follows OsmoSGSN's on its line. */
function* rateCounters(host: Host, skipZero: unknown): Lines {
  const names = nsvcNames(host.node);
  const ourTitle = ({ spec, index }: CounterGroup): string => `${spec.description} ${index} (${spec.name}):`;
  for (const [group, title] of osmoGroups(host, 'subscriber')) {
    const name = group.spec.name === 'ns:nsvc' ? ` (${names.get(group.index) ?? ''})` : '';
    yield `${title} ${group.index}${name}: ${ourTitle(group)}`;
    const shared = labelled(host, group);
    const ours = host.rates.read(group).filter((own) => !shared.some((each) => each.name === own.name));
    yield* counted([...shared, ...ours], skipZero).map(byName);
  }
  for (const group of host.env.counters.all()) {
    if (OSMO_LABELS.has(group.spec.name)) continue;
    yield ourTitle(group);
    yield* counted(host.rates.read(group), skipZero).map(byName);
  }
}

export const COUNTER_COMMANDS = [
  command('show rate-counters [skip-zero]', 'Every counter, by name', ({ host }, [skip]) =>
    rateCounters(host, skip),
  ),
  command('show stats [skip-zero]', 'Every counter and gauge', ({ host }, [skip]) =>
    stats(host, 'subscriber', skip),
  ),
  command(
    'show stats level (global|peer|subscriber) [skip-zero]',
    'Down to this level',
    ({ host }, [level, skip]) => stats(host, level, skip),
  ),
  action('stats report', 'Run the stats reporters now', ({ host }) => host.reportStats(), ENABLED),
  action('stats reset', 'Count from 0 again, on the VTY and CTRL', ({ host }) => host.rates.reset(), ENABLED),
];
