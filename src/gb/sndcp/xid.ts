/** What we make of a phone's SNDCP XID block (TS 44.065 §6.8). Nothing here changes a link. */
import { DecodeError } from '../../codec/decode-error.js';
import {
  COMPRESSION_KINDS,
  type CompressionEntity,
  type CompressionKind,
  encodeXidBlock,
  entityOf,
  fieldOf,
  findEntity,
  isRefusal,
  refusalOf,
  V42bisDirection,
  withEntity,
  type XidBlock,
} from '../../codec/sndcp/index.js';

/** The entities of a SAPI, and the slots that they may have together. */
export interface Standing {
  readonly entities: readonly CompressionEntity[];
  readonly maxSlots: number;
}

export interface Outcome {
  entities: readonly CompressionEntity[];
  /** Agreed only by being left out of the response. */
  readonly implicit: CompressionEntity[];
  /** The phone may think these agreed, but we cannot use its values. */
  readonly unusable: CompressionEntity[];
  agreed: number;
  declined: number;
}

function unchanged({ entities }: Standing): Outcome {
  return { entities, implicit: [], unusable: [], agreed: 0, declined: 0 };
}

function agree(outcome: Outcome, entity: CompressionEntity): void {
  outcome.entities = withEntity(outcome.entities, entity);
  outcome.agreed++;
}

function decline(outcome: Outcome, kind: CompressionKind, entity: number): void {
  outcome.entities = outcome.entities.filter((other) => other.kind !== kind || other.entity !== entity);
  outcome.declined++;
}

/** The entity with no more slots than are left for it. Undefined if it would serve nothing. */
export function fitted(
  entity: CompressionEntity,
  { entities, maxSlots }: Standing,
): CompressionEntity | undefined {
  if (entity.nsapis === 0) return undefined;
  if (entity.kind === 'data') return entity;
  const left = maxSlots - slotsOf(withEntity(entities, entity)) + entity.slots;
  if (left >= entity.slots) return entity;
  return left > 0 ? { ...entity, slots: left } : undefined;
}

/** Answers a command. Throws a DecodeError for one with more entities than an answer has room for. */
export function answerCommand(
  command: XidBlock,
  standing: Standing,
  allowed: (kind: CompressionKind) => boolean,
): Outcome & { readonly answer: Buffer } {
  const outcome = unchanged(standing);
  const block: XidBlock = command.version === undefined ? {} : { version: 0 };
  for (const kind of COMPRESSION_KINDS) {
    // A phone may propose several algorithms for one NSAPI. The first that we know gets it.
    let taken = 0;
    block[kind] = command[kind]?.map((field) => {
      const { entities } = outcome;
      const asked = allowed(kind)
        ? entityOf(kind, field, findEntity(entities, kind, field.entity))
        : undefined;
      const granted = asked && fitted({ ...asked, nsapis: asked.nsapis & ~taken }, { ...standing, entities });
      if (granted === undefined) {
        decline(outcome, kind, field.entity);
        return refusalOf(field.entity);
      }
      taken |= granted.nsapis;
      agree(outcome, granted);
      return fieldOf(granted, false);
    });
  }
  const answer = encodeXidBlock(block);
  if (answer === undefined) throw new DecodeError('invalid-element', 'too many compression entities');
  return { ...outcome, answer };
}

/** Reads the response to our offer. The phone's values hold, also if they are not lower than ours. */
export function readResponse(
  response: XidBlock,
  proposed: readonly CompressionEntity[],
  standing: Standing,
): Outcome {
  const outcome = unchanged(standing);
  for (const offered of proposed) {
    const { kind, entity } = offered;
    // A withdrawal holds whatever the answer.
    if (offered.nsapis === 0) continue;
    const field = response[kind]?.find((candidate) => candidate.entity === entity);
    const answered = field === undefined ? offered : entityOf(kind, field, offered);
    const wanted = answered && within(offered, answered);
    if (wanted !== undefined && fitted(wanted, { ...standing, entities: outcome.entities }) === wanted) {
      agree(outcome, wanted);
      if (field === undefined) outcome.implicit.push(wanted);
      continue;
    }
    decline(outcome, kind, entity);
    if (wanted?.nsapis !== 0 && (field === undefined || !isRefusal(field))) outcome.unusable.push(offered);
  }
  return outcome;
}

/** An answer adds no NSAPI, and cannot make us compress in a direction that we did not offer. */
function within(offered: CompressionEntity, answered: CompressionEntity): CompressionEntity {
  const nsapis = answered.nsapis & offered.nsapis;
  if (answered.kind === 'header' || offered.kind === 'header') return { ...answered, nsapis };
  return { ...answered, nsapis, direction: answered.direction & (offered.direction | V42bisDirection.ms) };
}

export function slotsOf(entities: readonly CompressionEntity[]): number {
  return entities.reduce((sum, one) => sum + (one.kind === 'header' && one.nsapis !== 0 ? one.slots : 0), 0);
}
