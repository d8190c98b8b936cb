/** The compression fields of RFC 1144 (TS 44.065 §6.5.2.1) and V.42bis (§6.6.2.1), as values. */
import { Reader } from '../reader.js';
import { Writer } from '../writer.js';
import {
  type CompressionField,
  decodeCompressionFields,
  encodeCompressionFields,
} from './compression-field.js';
import { decodeSndcpXid, encodeSndcpXid, type SndcpXidParameter, SndcpXidType } from './xid.js';

export type CompressionKind = 'data' | 'header';
export const COMPRESSION_KINDS: readonly CompressionKind[] = ['data', 'header'];

/** P0: who may send compressed data. */
export const V42bisDirection = { ms: 1, sgsn: 2, both: 3 } as const;

interface Entity {
  /** 0 to 31, for each kind on each SAPI. */
  readonly entity: number;
  /** Bit n stands for NSAPI n. An entity with none does not exist (§6.8.1). */
  readonly nsapis: number;
}

export interface HeaderEntity extends Entity {
  readonly kind: 'header';
  /** The PCOMP values of the two packet types. */
  readonly uncompressedTcp: number;
  readonly compressedTcp: number;
  /** S0, the number of state slots. */
  readonly slots: number;
}

export interface DataEntity extends Entity {
  readonly kind: 'data';
  readonly dcomp: number;
  /** P0, P1 and P2. */
  readonly direction: number;
  readonly codewords: number;
  readonly strlen: number;
}

export type CompressionEntity = HeaderEntity | DataEntity;

/** The defaults of tables 5 and 7, with the lowest PCOMP and DCOMP values. */
export const RFC1144: HeaderEntity = {
  kind: 'header',
  entity: 0,
  nsapis: 0,
  uncompressedTcp: 1,
  compressedTcp: 2,
  slots: 16,
};
export const V42BIS: DataEntity = {
  kind: 'data',
  entity: 0,
  nsapis: 0,
  dcomp: 1,
  direction: V42bisDirection.both,
  codewords: 2048,
  strlen: 20,
};

/** The one algorithm of each kind that we support, RFC 1144 and V.42bis, has the identifier 0. */
const ALGORITHM = 0;
/** NSAPIs 0 to 4 are not for PDP contexts (§7.2). */
const USER_NSAPIS = 0xffe0;
const TYPES = { data: SndcpXidType.dataCompression, header: SndcpXidType.headerCompression } as const;

/** An SNDCP XID block (§6.8). A parameter that it lacks is undefined. */
export interface XidBlock {
  version?: number;
  data?: readonly CompressionField[];
  header?: readonly CompressionField[];
}

/** §6.8.3: unknown parameters are ignored, and so is a parameter or an entity that comes again. */
export function decodeXidBlock(bytes: Buffer): XidBlock {
  const block: XidBlock = {};
  for (const { type, value } of decodeSndcpXid(bytes)) {
    if (type === SndcpXidType.version) block.version ??= (value[0] ?? 0) & 0x0f;
    const kind = COMPRESSION_KINDS.find((candidate) => TYPES[candidate] === type);
    if (kind === undefined) continue;
    block[kind] ??= decodeCompressionFields(value).filter(
      (field, index, all) => all.findIndex(({ entity }) => entity === field.entity) === index,
    );
  }
  return block;
}

/** Undefined if it does not fit LLC's layer-3 parameter. */
export function encodeXidBlock(block: XidBlock): Buffer | undefined {
  const parameters: SndcpXidParameter[] = [];
  if (block.version !== undefined)
    parameters.push({ type: SndcpXidType.version, value: Buffer.of(block.version) });
  for (const kind of COMPRESSION_KINDS) {
    const fields = block[kind];
    if (fields !== undefined) parameters.push({ type: TYPES[kind], value: encodeCompressionFields(fields) });
  }
  const length = parameters.reduce((sum, { value }) => sum + 2 + value.length, 0);
  return length > 255 ? undefined : encodeSndcpXid(parameters);
}

/**
 * The entity that a field asks for. What it leaves out is as in `current`, or for a proposal the default
 * (§6.8.2). Undefined for an unknown algorithm or entity, or a value that is cut off or out of range.
 */
export function entityOf(
  kind: CompressionKind,
  { entity, algorithm, body }: CompressionField,
  current: CompressionEntity | undefined,
): CompressionEntity | undefined {
  const reader = new Reader(body);
  let base = current;
  if (algorithm !== undefined) {
    if (algorithm !== ALGORITHM || body.length === 0) return undefined;
    const values = reader.u8();
    base =
      kind === 'data'
        ? { ...V42BIS, entity, dcomp: values >> 4 }
        : { ...RFC1144, entity, uncompressedTcp: values >> 4, compressedTcp: values & 0x0f };
  }
  if (base === undefined || reader.remaining === 1) return undefined;
  const nsapis = (reader.remaining > 0 ? reader.u16() : base.nsapis) & USER_NSAPIS;
  if (base.kind === 'header') {
    const { uncompressedTcp, compressedTcp } = base;
    if (uncompressedTcp === 0 || compressedTcp === 0 || uncompressedTcp === compressedTcp) return undefined;
    return { ...base, nsapis, slots: reader.remaining > 0 ? reader.u8() + 1 : base.slots };
  }
  const direction = reader.remaining > 0 ? reader.u8() & V42bisDirection.both : base.direction;
  if (reader.remaining === 1) return undefined;
  const codewords = reader.remaining > 0 ? reader.u16() : base.codewords;
  const strlen = reader.remaining > 0 ? reader.u8() : base.strlen;
  if (base.dcomp === 0 || codewords < 512 || strlen < 6 || strlen > 250) return undefined;
  return { ...base, nsapis, direction, codewords, strlen };
}

/** Only a proposal names the algorithm, and its PCOMP or DCOMP values. */
export function fieldOf(value: CompressionEntity, proposal: boolean): CompressionField {
  const writer = new Writer();
  if (proposal)
    writer.u8(value.kind === 'data' ? value.dcomp << 4 : (value.uncompressedTcp << 4) | value.compressedTcp);
  writer.u16(value.nsapis);
  if (value.kind === 'header') writer.u8(value.slots - 1);
  else writer.u8(value.direction).u16(value.codewords).u8(value.strlen);
  return { entity: value.entity, ...(proposal && { algorithm: ALGORITHM }), body: writer.finish() };
}

/** §6.8.1: declines or deletes an entity of any algorithm. */
export function refusalOf(entity: number): CompressionField {
  return { entity, body: Buffer.alloc(2) };
}

/** Whether a field gives its entity no NSAPI, whatever else it holds. */
export function isRefusal({ algorithm, body }: CompressionField): boolean {
  return algorithm === undefined && body[0] === 0 && body[1] === 0;
}

export function blockOf(
  entities: readonly CompressionEntity[],
  isProposal: (entity: CompressionEntity) => boolean,
): XidBlock {
  const block: XidBlock = { version: 0 };
  for (const entity of entities)
    block[entity.kind] = [...(block[entity.kind] ?? []), fieldOf(entity, isProposal(entity))];
  return block;
}

/**
 * Returns the entities of a SAPI once `next` is agreed. An NSAPI has at most one entity of each kind, so the
 * NSAPIs of `next` are removed from the others.
 */
export function withEntity(
  entities: readonly CompressionEntity[],
  next: CompressionEntity,
): CompressionEntity[] {
  return entities
    .filter(({ kind, entity }) => kind !== next.kind || entity !== next.entity)
    .map((other) =>
      other.kind === next.kind && other.nsapis & next.nsapis
        ? { ...other, nsapis: other.nsapis & ~next.nsapis }
        : other,
    )
    .concat(next)
    .filter(({ nsapis }) => nsapis !== 0);
}

export function findEntity(
  entities: readonly CompressionEntity[],
  kind: CompressionKind,
  entity: number,
): CompressionEntity | undefined {
  return entities.find((other) => other.kind === kind && other.entity === entity);
}
