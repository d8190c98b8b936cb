import { Sapi } from '../../codec/llc/index.js';
import {
  blockOf,
  COMPRESSION_KINDS,
  decodeXidBlock,
  encodeXidBlock,
  findEntity,
} from '../../codec/sndcp/index.js';
import type { Clock } from '../../platform/clock.js';
import { Timers } from '../../platform/timers.js';
import { isUserSapi } from '../llc/lle.js';
import { layer3Xid } from '../llc/xid.js';
import type { SgsnSettings } from '../settings.js';
import { type Compressors, MAX_SLOTS_PER_PHONE } from './compressors.js';
import { LinkCompression } from './link-compression.js';
import type { MsState } from './ms-state.js';
import type { Nsapi } from './npdu.js';
import { type Offer, proposalsFor } from './offers.js';
import { answerCommand, type Outcome, readResponse, type Standing } from './xid.js';

/** TS 44.064 table 9 */
const N200 = 3;
function t200(sapi: number): number {
  if (sapi === Sapi.ll3) return 5000;
  if (sapi === Sapi.ll5) return 10_000;
  return sapi === Sapi.ll9 ? 20_000 : 40_000;
}

/** SNDCP XID negotiation in both directions (TS 44.065 §6.8, TS 44.064 §8.5.3). Data flows meanwhile. */
export class Negotiation {
  private readonly timers: Timers<Offer>;
  /** The phone of each offer. */
  private readonly phones = new WeakMap<Offer, MsState>();
  private readonly counts: Compressors['counts'];

  constructor(
    clock: Clock,
    private readonly settings: SgsnSettings,
    private readonly compressors: Compressors,
  ) {
    this.counts = compressors.counts;
    this.timers = new Timers(clock, (offer) => this.transmit(offer));
  }

  /** The phone's layer-3 parameters, and ours in answer. Throws a DecodeError, having changed nothing. */
  onCommand(ms: MsState, sapi: number, command: Buffer): Buffer {
    const { rfc1144, v42bis } = this.settings.compression;
    const served = ms.link.mm?.ptmsi !== undefined && isUserSapi(sapi);
    const outcome = answerCommand(
      decodeXidBlock(command),
      standingOf(ms, sapi),
      (kind) => served && (kind === 'header' ? rfc1144 : v42bis).mode !== 'off',
    );
    const offer = offerOn(ms, sapi);
    if (offer !== undefined && offer.transmissions > 0) this.giveWay(offer);
    this.adopt(ms, sapi, outcome);
    return outcome.answer;
  }

  /** Whether parameters name the entities of our open offer, and propose none. Throws a DecodeError. */
  looksLikeResponse(ms: MsState, sapi: number, parameters: Buffer): boolean {
    const offer = offerOn(ms, sapi);
    if (offer === undefined || offer.transmissions === 0) return false;
    const block = decodeXidBlock(parameters);
    const named = COMPRESSION_KINDS.flatMap(
      (kind) => block[kind]?.map((field) => ({ kind, ...field })) ?? [],
    );
    return (
      named.length > 0 &&
      named.every(
        ({ kind, entity, algorithm }) =>
          algorithm === undefined && findEntity(offer.proposed, kind, entity) !== undefined,
      )
    );
  }

  /** The layer-3 parameters of an XID response. Throws a DecodeError, and our command is then repeated. */
  onResponse(ms: MsState, sapi: number, response: Buffer): void {
    const offer = offerOn(ms, sapi);
    if (offer === undefined || offer.transmissions === 0) return;
    const outcome = readResponse(decodeXidBlock(response), offer.proposed, standingOf(ms, sapi));
    this.adopt(ms, sapi, outcome);
    // §6.8.3: after an invalid response the entity is negotiated again, here with no NSAPI.
    offer.proposed = outcome.unusable.map((entity) => ({ ...entity, nsapis: 0 }));
    offer.transmissions = 0;
    this.transmit(offer);
  }

  /** Offers what is configured as active. The command goes in a later turn, behind the context's accept. */
  offer(ms: MsState, { lle: { sapi }, nsapi }: Nsapi): void {
    const { rfc1144, v42bis } = this.settings.compression;
    if (rfc1144.mode !== 'active' && v42bis.mode !== 'active') return;
    let offer = offerOn(ms, sapi);
    if (offer === undefined) {
      offer = { sapi, wanted: { data: 0, header: 0 }, proposed: [], transmissions: 0 };
      this.phones.set(offer, ms);
      const compression = this.compressionFor(ms);
      compression.offers = compression.offers.concat(offer);
    }
    offer.wanted.data |= 1 << nsapi;
    offer.wanted.header |= 1 << nsapi;
    this.resume(ms);
  }

  /** An offer waits while its phone is not READY, as it is not worth a paging, and while its link is being reset. */
  resume(ms: MsState): void {
    if (ms.compression === undefined || !isReachable(ms)) return;
    for (const offer of ms.compression.offers) if (!this.timers.has(offer)) this.timers.start(offer, 0);
  }

  /** The NSAPI's context has closed. */
  release(ms: MsState, closed: Nsapi): void {
    const bit = 1 << closed.nsapi;
    const offer = offerOn(ms, closed.lle.sapi);
    ms.compression?.release(closed, ms.entities);
    if (offer !== undefined) {
      offer.wanted.data &= ~bit;
      offer.wanted.header &= ~bit;
      offer.proposed = offer.proposed
        .filter(({ nsapis }) => nsapis !== bit)
        .map((entity) => ({ ...entity, nsapis: entity.nsapis & ~bit }));
      if (offer.proposed.length === 0) offer.transmissions = 0;
      if (!ms.entities.some(({ lle }) => lle === closed.lle)) this.end(ms, offer);
    }
    dropIfEmpty(ms);
  }

  /** §5.1.2.1: an LLC reset ends every entity, and every offer. */
  reset(ms: MsState): void {
    const { compression } = ms;
    if (compression === undefined) return;
    compression.reset();
    for (const offer of compression.offers) this.end(ms, offer);
    dropIfEmpty(ms);
  }

  private transmit(offer: Offer): void {
    const { sapi, wanted } = offer;
    const ms = this.phones.get(offer);
    this.timers.stop(offer);
    if (ms === undefined) return;
    if (offer.transmissions > N200) {
      this.counts['xid:unanswered']++;
      offer.proposed = [];
      offer.transmissions = 0;
    }
    const standing = standingOf(ms, sapi);
    const ready = isReachable(ms);
    if (offer.proposed.length === 0) {
      const proposals = proposalsFor(wanted, standing, this.settings.compression);
      if (proposals.length === 0) return this.end(ms, offer);
      if (!ready) return;
      offer.proposed = proposals;
      wanted.data = wanted.header = 0;
    }
    if (!ready) return;
    const block = blockOf(
      offer.proposed,
      ({ kind, entity, nsapis }) => nsapis !== 0 && findEntity(standing.entities, kind, entity) === undefined,
    );
    const parameters = encodeXidBlock(block);
    if (parameters === undefined) return this.end(ms, offer);
    offer.transmissions++;
    this.counts['xid:offers']++;
    this.timers.start(offer, t200(sapi));
    ms.link.sendU({ type: 'xid', sapi, cr: true, pf: true, info: layer3Xid(parameters) });
  }

  /**
   * TS 44.064 §8.5.5: of two commands with layer-3 parameters, ours counts as never sent. What the phone's
   * leaves open is offered when T200 runs out, so that a stray response is not taken for the new one's.
   */
  private giveWay(offer: Offer): void {
    this.counts['xid:collisions']++;
    for (const { kind, nsapis } of offer.proposed) offer.wanted[kind] |= nsapis;
    offer.proposed = [];
    offer.transmissions = 0;
  }

  private adopt(ms: MsState, sapi: number, { entities, implicit, agreed, declined }: Outcome): void {
    this.counts['xid:agreed'] += agreed;
    this.counts['xid:declined'] += declined;
    if (agreed > 0) this.compressionFor(ms);
    if (agreed + declined > 0) ms.compression?.install(sapi, entities, implicit);
    dropIfEmpty(ms);
  }

  private compressionFor(ms: MsState): LinkCompression {
    return (ms.compression ??= new LinkCompression(ms.link, this.compressors));
  }

  private end(ms: MsState, offer: Offer): void {
    const { compression } = ms;
    this.timers.stop(offer);
    if (compression === undefined) return;
    compression.offers = compression.offers.filter((other) => other !== offer);
    dropIfEmpty(ms);
  }
}

/** A phone that has nothing agreed or on offer costs no memory here. */
function dropIfEmpty(ms: MsState): void {
  if (ms.compression?.isEmpty === true) ms.compression = undefined;
}

function isReachable({ link: { contact, paused } }: MsState): boolean {
  return contact === 'ready' && !paused;
}

function offerOn(ms: MsState, sapi: number): Offer | undefined {
  return ms.compression?.offers.find((offer) => offer.sapi === sapi);
}

function standingOf({ compression }: MsState, sapi: number): Standing {
  return {
    entities: compression?.entitiesOn(sapi) ?? [],
    maxSlots: MAX_SLOTS_PER_PHONE - (compression?.slotsBesides(sapi) ?? 0),
  };
}
