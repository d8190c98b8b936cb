/** The differences between what the two SGSNs sent, each named as widely as it holds and no wider. */
import type { Difference } from '../table.js';
import type { Element } from './elements.js';
import { type Layer, type Message, NS_ALIVE } from './messages.js';
import { type Circumstances, cover, scopesOf } from './scopes.js';

export const INTERFACES = ['Gb', 'Iu', 'Gn', 'GSUP'];
const ABSENT = 'absent';
/** An element that differs in more fields than this is shown in hex. */
const MOST_LINES = 3;

/** What every message of a name has. */
const HEADER =
  /^(.*(Message|PDU) type|Protocol Discriminator|Sequence number|Flags|UDP|procedureCode|criticality.*|id|Spare.*)$/i;

export interface Pair {
  /** What tells this pair of runs from the others. */
  setting: { access: string; hlr: string };
  osmo: Map<string, Message[]>;
  ours: Map<string, Message[]>;
}

type Finding = Pick<Difference, 'element' | 'osmo' | 'ours'>;

/** One thing that was compared. */
interface Comparison {
  interface: string;
  /** The name of a layer's message. */
  name: string;
  /** False where the question was whether it is sent, or in which order. */
  isLayer?: boolean;
  circumstances: Circumstances;
  findings: Finding[];
  /** How many were compared. */
  elements?: number;
}

/** The lines of one that the other lacks. */
function without(lines: string[], others: string[]) {
  const left = [...others];
  return lines.filter((line) => !left.includes(line) || !left.splice(left.indexOf(line), 1));
}

const labelOf = (line: string) => line.split(': ')[0];
const inWords = (name: string, lines: string[]) =>
  lines
    .map((line) => (labelOf(line).toLowerCase() === name.toLowerCase() ? line.slice(name.length + 2) : line))
    .filter(Boolean)
    .join('; ');

/** For an element that has nothing to be compared with. */
function showWhole({ name, lines, roles, octets }: Element) {
  const telling = lines.filter((line) => !/^(Spare|id:|criticality:)/.test(line));
  if (roles.length > 0) return inWords(name, [...new Set(roles)]);
  if (octets && telling.length !== 1) return `0x${octets}`;
  return inWords(name, telling) || 'present';
}

function compareElements(osmo: Element | undefined, ours: Element | undefined): Finding[] {
  const { name } = osmo ?? ours;
  const finding = (element: string, [theirs, own]: string[]) => ({
    element,
    osmo: theirs || ABSENT,
    ours: own || ABSENT,
  });
  if (!osmo || !ours)
    return [
      finding(
        name,
        [osmo, ours].map((element) => element && showWhole(element)),
      ),
    ];

  let sides = [without(osmo.lines, ours.lines), without(ours.lines, osmo.lines)];
  if (sides.flat().length === 0) {
    sides = [osmo, ours].map(({ lines }) => lines.filter((_, at) => osmo.lines[at] !== ours.lines[at]));
  }
  const most = Math.max(...sides.map(({ length }) => length));
  const octetsDiffer = osmo.octets && ours.octets && osmo.octets !== ours.octets;
  if (octetsDiffer && (most === 0 || most > MOST_LINES))
    return [finding(name, [`0x${osmo.octets}`, `0x${ours.octets}`])];
  if (most === 0) return [];
  if (most <= MOST_LINES)
    return [
      finding(
        name,
        sides.map((lines) => inWords(name, lines)),
      ),
    ];
  return [...new Set(sides.flat().map(labelOf))].map((label) =>
    finding(
      `${name}: ${label}`,
      sides.map((lines) =>
        inWords(
          label,
          lines.filter((line) => labelOf(line) === label),
        ),
      ),
    ),
  );
}

/** Where the order of what both have differs, from the first to the last that is out of place. */
function compareOrder(element: string, osmo: string[], ours: string[]): Finding[] {
  const [theirs, own] = [
    osmo.filter((name) => ours.includes(name)),
    ours.filter((name) => osmo.includes(name)),
  ];
  const moved = theirs.map((name, at) => name !== own[at]);
  if (!moved.includes(true)) return [];
  const part = (names: string[]) => names.slice(moved.indexOf(true), moved.lastIndexOf(true) + 1).join(', ');
  return [{ element, osmo: part(theirs), ours: part(own) }];
}

function compareLayers(osmo: Layer, ours: Layer) {
  const [theirs, own] = [osmo, ours].map(({ elements }) => new Map(elements.map((it) => [it.name, it])));
  const names = new Set([...theirs.keys(), ...own.keys()]);
  return [
    ...[...names].flatMap((name) => compareElements(theirs.get(name), own.get(name))),
    ...compareOrder('order of elements', [...theirs.keys()], [...own.keys()]),
  ];
}

/** By name, with a number from the second of a name on. */
function numbered(messages: Message[]) {
  const byName = new Map<string, Message>();
  messages.forEach((message, at) => {
    const count = messages.slice(0, at + 1).filter(({ name }) => name === message.name).length;
    byName.set(count > 1 ? `${message.name} ${count}` : message.name, message);
  });
  return byName;
}

/** Nothing else vouches for a message that only we send, so its row gives its elements. */
function contentsOf({ layers }: Message) {
  const elements = layers.at(-1).elements.filter(({ name }) => !HEADER.test(name));
  return ['sent', ...elements.map((element) => `${element.name}: ${showWhole(element)}`)].join('; ');
}

function* compareStep(name: string, osmo: Message[], ours: Message[], setting): Generator<Comparison> {
  const [theirs, own] = [osmo, ours].map((messages) =>
    numbered(messages.filter((it) => it.interface === name)),
  );
  for (const key of new Set([...theirs.keys(), ...own.keys()])) {
    const [their, our] = [theirs.get(key), own.get(key)];
    const whole = {
      element: 'the message',
      osmo: their ? 'sent' : ABSENT,
      ours: our ? contentsOf(our) : ABSENT,
    };
    yield {
      interface: name,
      name: key,
      circumstances: { ...setting },
      findings: their && our ? [] : [whole],
    };
    if (!their || !our) continue;
    for (const [at, layer] of our.layers.entries()) {
      const other = their.layers[at];
      const findings =
        other?.name === layer.name
          ? compareLayers(other, layer)
          : [{ element: 'the message', osmo: other?.name ?? ABSENT, ours: layer.name }];
      const circumstances = {
        carrying:
          layer === our.layers.at(-1)
            ? key.replace(layer.name, '').replace(' ', 'number ')
            : `carrying ${key}`,
        ...setting,
      };
      yield {
        interface: name,
        name: layer.name,
        isLayer: true,
        circumstances,
        findings,
        elements: layer.elements.length,
      };
    }
  }
  const ordered = [...theirs.keys()].filter((key) => key !== NS_ALIVE);
  const findings = compareOrder('order of messages', ordered, [...own.keys()]);
  if (theirs.size + own.size > 0)
    yield { interface: name, name: 'all messages', circumstances: setting, findings };
}

export function compare(pairs: Pair[]) {
  const comparisons = pairs.flatMap(({ setting, osmo, ours }) =>
    [...ours.keys()].flatMap((step) =>
      INTERFACES.flatMap((name) => [
        ...compareStep(name, osmo.get(step), ours.get(step), { step: `in "${step}"`, ...setting }),
      ]),
    ),
  );

  const differences: Difference[] = [];
  const kinds = groupBy(comparisons, (it) => [it.interface, it.isLayer, it.name].join());
  for (const alike of kinds.values()) {
    const findings = alike.flatMap((it) => it.findings.map((finding) => ({ finding, of: it })));
    for (const same of groupBy(findings, ({ finding }) => JSON.stringify(finding)).values()) {
      const [
        {
          finding,
          of: { interface: where, name, isLayer },
        },
      ] = same;
      const having = new Set(same.map(({ of }) => of.circumstances));
      const all = alike.map(({ circumstances }) => circumstances);
      // A message that only one sends is always named with its step, which is all that explains it.
      for (const scope of isLayer ? scopesOf(having, all) : cover(having, all, 'step')) {
        differences.push({ interface: where, message: `${name} ${scope}`.trim(), ...finding });
      }
    }
  }
  const layers = comparisons.filter(({ isLayer }) => isLayer);
  return { differences, compared: layers };
}

function groupBy<Item>(items: Item[], keyOf: (item: Item) => string) {
  const groups = new Map<string, Item[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}
