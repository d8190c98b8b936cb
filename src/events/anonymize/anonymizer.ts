import { envelopeSchema, factSchema, type SgsnEvent } from '../event.js';
import { classOf, MAP_KEYS, type PERSONAL } from './field-classes.js';
import { SecretKey } from './permutation.js';
import { Pseudonyms } from './pseudonyms.js';

/** A replacement takes ten or more hashes, so recent ones are remembered. */
const MOST_REMEMBERED = 500_000;

type Kind = (typeof PERSONAL)[keyof typeof PERSONAL];
type Fields = Record<string, unknown>;

/** Replaces what is personal in events. Its key is random, and goes with it. */
export class Anonymizer {
  private readonly pseudonyms: Pseudonyms;
  private readonly remembered = new Map<string, unknown>();

  constructor(key = new SecretKey()) {
    this.pseudonyms = new Pseudonyms(key);
  }

  /** Fields that this release does not know are left out, as they may be personal. */
  anonymize(event: SgsnEvent): SgsnEvent {
    const known = Object.assign(envelopeSchema.parse(event), { type: event.type }, factSchema.parse(event));
    return this.object('', known) as SgsnEvent;
  }

  private object(name: string, fields: Fields): Fields {
    const keyKind = (MAP_KEYS as Partial<Record<string, Kind>>)[name];
    const result: Fields = {};
    for (const [key, value] of Object.entries(fields)) {
      if (value === undefined) continue;
      if (keyKind === undefined) result[key] = this.value(name, key, value, fields);
      else result[String(this.replace(keyKind, key, fields))] = this.value('', name, value, fields);
    }
    return result;
  }

  private value(parent: string, name: string, value: unknown, siblings: Fields): unknown {
    if (Array.isArray(value)) return value.map((item) => this.value(parent, name, item, siblings));
    if (typeof value === 'object') return this.object(name, value as Fields);
    const fieldClass = classOf(parent, name);
    if (fieldClass === undefined) throw new Error(`the field "${name}" is not classed as personal or not`);
    if ('keep' in fieldClass || (value === '' && 'replace' in fieldClass)) return value;
    return 'fixed' in fieldClass ? fieldClass.fixed : this.replace(fieldClass.replace, value, siblings);
  }

  /** The schema has checked that each value is of its kind's type. */
  private replace(kind: Kind, value: unknown, { seq, mcc = '' }: Fields): unknown {
    if (kind === 'eventId') return this.pseudonyms.eventId(value as string, seq as number);
    const question = `${kind} ${kind === 'mnc' ? String(mcc) : ''} ${String(value)}`;
    let answer = this.remembered.get(question);
    if (answer === undefined) {
      answer = this.pseudonyms[kind](value as never, mcc as string);
      if (this.remembered.size >= MOST_REMEMBERED) this.remembered.clear();
      this.remembered.set(question, answer);
    }
    return answer;
  }
}
