/** What we propose to a phone under `compression ... active`. */
import {
  COMPRESSION_KINDS,
  type CompressionEntity,
  type CompressionKind,
  RFC1144,
  V42BIS,
  V42bisDirection,
} from '../../codec/sndcp/index.js';
import type { CompressionSettings } from '../settings.js';
import { fitted, type Standing } from './xid.js';

/** Our side of XID negotiation on one SAPI of one phone, for as long as there is something to ask. */
export interface Offer {
  readonly sapi: number;
  /** The NSAPIs that have yet to be offered each kind. */
  readonly wanted: Record<CompressionKind, number>;
  /** The command that awaits its response, if any. */
  proposed: readonly CompressionEntity[];
  /** How often it has gone out. */
  transmissions: number;
}

function configured(
  kind: CompressionKind,
  { rfc1144, v42bis }: CompressionSettings,
): CompressionEntity | undefined {
  if (kind === 'header') return rfc1144.mode === 'active' ? { ...RFC1144, slots: rfc1144.slots } : undefined;
  if (v42bis.mode !== 'active') return undefined;
  const { direction, codewords, strlen } = v42bis;
  return { ...V42BIS, direction: V42bisDirection[direction], codewords, strlen };
}

/** A further NSAPI joins the entity that its SAPI has, so that the slots stay those of the subscriber. */
export function proposalsFor(
  wanted: Offer['wanted'],
  standing: Standing,
  settings: CompressionSettings,
): CompressionEntity[] {
  return COMPRESSION_KINDS.flatMap((kind) => {
    const existing = standing.entities.filter((entity) => entity.kind === kind);
    const bare = existing.reduce((left, { nsapis }) => left & ~nsapis, wanted[kind]);
    const fresh = configured(kind, settings);
    if (fresh === undefined || bare === 0) return [];
    const base = existing[0] ?? fresh;
    return fitted({ ...base, nsapis: base.nsapis | bare }, standing) ?? [];
  });
}
