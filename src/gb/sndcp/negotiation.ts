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
import type { MsLink } from '../llc/ms-link.js';
import { layer3Xid } from '../llc/xid.js';
import type { SgsnSettings } from '../settings.js';
import { type Compressors, MAX_SLOTS_PER_PHONE } from './compressors.js';
import type { SndcpEntity } from './entity.js';
import { LinkCompression } from './link-compression.js';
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

  constructor(
    clock: Clock,
    private readonly settings: SgsnSettings,
    private readonly counts: Compressors['counts'],
  ) {
    this.timers = new Timers(clock, (offer) => this.transmit(offer));
  }

  /** The phone's layer-3 parameters, and ours in answer. Throws a DecodeError, having changed nothing. */
  onCommand(link: MsLink, sapi: number, command: Buffer): Buffer {
    const { rfc1144, v42bis } = this.settings.compression;
    const served = link.mm?.ptmsi !== undefined && isUserSapi(sapi);
    const outcome = answerCommand(
      decodeXidBlock(command),
      standingOf(link, sapi),
      (kind) => served && (kind === 'header' ? rfc1144 : v42bis).mode !== 'off',
    );
    const offer = offerOn(link, sapi);
    if (offer !== undefined && offer.transmissions > 0) this.giveWay(offer);
    this.adopt(link, sapi, outcome);
    return outcome.answer;
  }

  /** Whether parameters name the entities of our open offer, and propose none. Throws a DecodeError. */
  looksLikeResponse(link: MsLink, sapi: number, parameters: Buffer): boolean {
    const offer = offerOn(link, sapi);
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
  onResponse(link: MsLink, sapi: number, response: Buffer): void {
    const offer = offerOn(link, sapi);
    if (offer === undefined || offer.transmissions === 0) return;
    const outcome = readResponse(decodeXidBlock(response), offer.proposed, standingOf(link, sapi));
    this.adopt(link, sapi, outcome);
    // §6.8.3: after an invalid response the entity is negotiated again, here with no NSAPI.
    offer.proposed = outcome.unusable.map((entity) => ({ ...entity, nsapis: 0 }));
    offer.transmissions = 0;
    this.transmit(offer);
  }

  /** Offers what is configured as active. The command goes in a later turn, behind the context's accept. */
  offer(link: MsLink, { lle: { sapi }, nsapi }: SndcpEntity): void {
    const { rfc1144, v42bis } = this.settings.compression;
    if (rfc1144.mode !== 'active' && v42bis.mode !== 'active') return;
    let offer = offerOn(link, sapi);
    if (offer === undefined) {
      offer = { link, sapi, wanted: { data: 0, header: 0 }, proposed: [], transmissions: 0 };
      const compression = (link.compression ??= new LinkCompression(link));
      compression.offers = compression.offers.concat(offer);
    }
    offer.wanted.data |= 1 << nsapi;
    offer.wanted.header |= 1 << nsapi;
    this.resume(link);
  }

  /** An offer waits while its phone is not READY, as it is not worth a paging, and while its link is being reset. */
  resume(link: MsLink): void {
    if (link.compression === undefined || !isReachable(link)) return;
    for (const offer of link.compression.offers) if (!this.timers.has(offer)) this.timers.start(offer, 0);
  }

  /** The NSAPI's context has closed. */
  release(link: MsLink, closed: SndcpEntity): void {
    const bit = 1 << closed.nsapi;
    const offer = offerOn(link, closed.lle.sapi);
    link.compression?.release(closed);
    if (offer !== undefined) {
      offer.wanted.data &= ~bit;
      offer.wanted.header &= ~bit;
      offer.proposed = offer.proposed
        .filter(({ nsapis }) => nsapis !== bit)
        .map((entity) => ({ ...entity, nsapis: entity.nsapis & ~bit }));
      if (offer.proposed.length === 0) offer.transmissions = 0;
      if (!link.entities.some(({ lle }) => lle === closed.lle)) this.end(offer);
    }
    link.compression?.tidy();
  }

  /** §5.1.2.1: an LLC reset ends every entity, and every offer. */
  reset(link: MsLink): void {
    const { compression } = link;
    if (compression === undefined) return;
    compression.reset();
    for (const offer of compression.offers) this.end(offer);
    compression.tidy();
  }

  private transmit(offer: Offer): void {
    const { link, sapi, wanted } = offer;
    this.timers.stop(offer);
    if (offer.transmissions > N200) {
      this.counts['xid:unanswered']++;
      offer.proposed = [];
      offer.transmissions = 0;
    }
    const standing = standingOf(link, sapi);
    const ready = isReachable(link);
    if (offer.proposed.length === 0) {
      const proposals = proposalsFor(wanted, standing, this.settings.compression);
      if (proposals.length === 0) return this.end(offer);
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
    if (parameters === undefined) return this.end(offer);
    offer.transmissions++;
    this.counts['xid:offers']++;
    this.timers.start(offer, t200(sapi));
    link.sendU({ type: 'xid', sapi, cr: true, pf: true, info: layer3Xid(parameters) });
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

  private adopt(link: MsLink, sapi: number, { entities, implicit, agreed, declined }: Outcome): void {
    this.counts['xid:agreed'] += agreed;
    this.counts['xid:declined'] += declined;
    if (agreed > 0) link.compression ??= new LinkCompression(link);
    if (agreed + declined > 0) link.compression?.install(sapi, entities, implicit);
    link.compression?.tidy();
  }

  private end(offer: Offer): void {
    const { compression } = offer.link;
    this.timers.stop(offer);
    if (compression === undefined) return;
    compression.offers = compression.offers.filter((other) => other !== offer);
    compression.tidy();
  }
}

function isReachable({ contact, paused }: MsLink): boolean {
  return contact === 'ready' && !paused;
}

function offerOn(link: MsLink, sapi: number): Offer | undefined {
  return link.compression?.offers.find((offer) => offer.sapi === sapi);
}

function standingOf({ compression }: MsLink, sapi: number): Standing {
  return {
    entities: compression?.entitiesOn(sapi) ?? [],
    maxSlots: MAX_SLOTS_PER_PHONE - (compression?.slotsBesides(sapi) ?? 0),
  };
}
