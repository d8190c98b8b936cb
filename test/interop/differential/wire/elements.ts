/** Turns tshark's tree of one protocol into elements that can be compared between two runs. */
import { type Field, flatten } from './pdml.js';

export interface Element {
  name: string;
  /** What tshark prints for each innermost field, or the field's role. */
  lines: string[];
  /** The lines that give a role. */
  roles: string[];
  /** In hex, unless a part is random or belongs to another element. It shows what tshark has no name for. */
  octets?: string;
}

/** They follow from what else is compared, or hold the next protocol, which is compared as such. */
const DERIVED =
  /^(gtp\.length|gsm_ipa\.data_len|m3ua\.message_length|sccp\.(lr|variable_pointer\d|optional_pointer)|sndcp\.npdu\.fragments|e212\.assoc\.imsi|(q708|mtp3)\..*|_ws\.expert)$/;
const CARRIERS = ['bssgp.llc_data', 'ranap.NAS_PDU'];
const FRAMING = /(\.elem_id|\.l_ext|\.len|_length|\.ie\.iei|\.parameter_tag|\.parameter_padding)$/;

/** tshark's own remarks take up no octets. */
const isOnWire = ({ name, start, end, children }: Field) =>
  !DERIVED.test(name) && (end > start || children.some(isOnWire));

const labelOf = ({ text }: Field) => text.split(/\s*: /)[0];

/** A heading without the value that tshark sums up in it. */
function nameOf(field: Field) {
  if (field.name) return labelOf(field);
  return field.text
    .replace(/^XID Parameter Type: /, 'XID parameter ')
    .replace(/^(IE|Item \d+): (id-)?/, '')
    .replace(/ - (0x|IMSI|RAI|TMSI|BVCI|Tag|\().*|\s*[:,].*| \(.*/, '')
    .trim();
}

function innermost(field: Field, roles: Map<Field, string>): Field[] {
  const children = field.children.filter(isOnWire);
  if (roles.has(field) || children.length === 0) return [field];
  const below = children.flatMap((child) => innermost(child, roles));
  // Its length in bits is shown only here.
  return field.name === 'ranap.transportLayerAddress' ? [field, ...below] : below;
}

/** RANAP's elements lie deep in the tree of the PDU, and lists of RABs hold further ones. */
function ranapElements(field: Field): Field[] {
  const isItem = ({ text }: Field) => /^Item \d+: id-/.test(text);
  const holdsItems = flatten(field.children).some(isItem);
  return holdsItems ? field.children.flatMap(ranapElements) : [field];
}

/** The control field and the parameters of LLC are compared one by one, as they mean different things. */
function topFields({ name, children }: Field) {
  if (name === 'ranap') return children.flatMap(ranapElements);
  const isSplit = (field: Field) =>
    name === 'llcgprs' && /^(Address field|Unconfirmed|Unnumbered|Information Field)/.test(field.text);
  return children.flatMap((field) => (isSplit(field) ? field.children : [field]));
}

export function elementsOf(protocol: Field, roles: Map<Field, string>): Element[] {
  const random = flatten(protocol.children).filter(
    (field) => roles.has(field) || CARRIERS.includes(field.name),
  );
  const counts = new Map<string, number>();
  const tops = topFields(protocol).filter(isOnWire);
  return tops.map((field) => {
    const fields = innermost(field, roles).filter(({ name }) => !CARRIERS.includes(name));
    const telling = fields.filter(({ name }) => !FRAMING.test(name));
    const lineOf = (inner: Field) =>
      roles.has(inner) ? `${labelOf(inner)}: ${roles.get(inner)}` : inner.text;
    const isFixed = ![...random, ...tops.filter((other) => other !== field)].some(
      ({ start, end }) => start < field.end && field.start < end,
    );
    const name = nameOf(field);
    counts.set(name, (counts.get(name) ?? 0) + 1);
    return {
      name: counts.get(name) > 1 ? `${name} ${counts.get(name)}` : name,
      lines: telling.map(lineOf),
      roles: telling.filter((inner) => roles.has(inner)).map(lineOf),
      octets: isFixed && !['ranap', 'm3ua'].includes(protocol.name) ? field.octets : undefined,
    };
  });
}
