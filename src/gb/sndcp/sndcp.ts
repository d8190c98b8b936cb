import { readSndcpHeader, SndcpHeader } from '../../codec/sndcp/index.js';
import type { Bearer, PacketPath, PdpContext, RadioUser } from '../../core/ports.js';
import type { Environment } from '../../platform/environment.js';
import type { GbCounts } from '../counters.js';
import type { LlcUser, MsLink } from '../llc/ms-link.js';
import type { SgsnSettings } from '../settings.js';
import { Compressors } from './compressors.js';
import { type EntityServices, SndcpEntity } from './entity.js';
import type { MsState } from './ms-state.js';
import { Negotiation } from './negotiation.js';
import { Reassembly } from './reassembly.js';

const NONE: readonly never[] = [];

/** The SNDCP layer (TS 44.065): it gives each PDP context an entity, and hands it what LLC brings. */
export class Sndcp implements LlcUser {
  readonly compressors: Compressors;
  private readonly negotiation: Negotiation;
  private readonly services: EntityServices;
  private readonly header = new SndcpHeader();

  constructor(
    { clock, counters }: Pick<Environment, 'clock' | 'counters'>,
    settings: SgsnSettings,
    private readonly counts: GbCounts,
    user: Pick<RadioUser, 'onDownlinkWaiting'>,
  ) {
    this.compressors = new Compressors(counters);
    this.negotiation = new Negotiation(clock, settings, this.compressors);
    const reassembly = new Reassembly(() => counts['sndcp:incomplete']++);
    this.services = { clock, counts, user, reassembly, negotiation: this.negotiation };
  }

  /** SNSM-ACTIVATE.indication */
  open(link: MsLink, { sapi, nsapi }: PdpContext, bearer: Bearer): PacketPath {
    return new SndcpEntity(this.services, stateFor(link), link.lle(sapi), nsapi, bearer);
  }

  entitiesOf(link: MsLink): readonly SndcpEntity[] {
    return stateOf(link)?.entities ?? NONE;
  }

  onUnitdata(link: MsLink, buffer: Buffer, start: number, end: number): void {
    const { header } = this;
    if (!readSndcpHeader(buffer, start, end, header)) {
      this.counts['sndcp:malformed']++;
      return;
    }
    for (const entity of this.entitiesOf(link)) {
      if (entity.nsapi === header.nsapi) return entity.receive(header, buffer, end);
    }
    this.counts['ul:no_context']++;
  }

  onXidCommand(link: MsLink, sapi: number, parameters: Buffer): Buffer {
    return this.negotiation.onCommand(stateFor(link), sapi, parameters);
  }

  onXidResponse(link: MsLink, sapi: number, parameters: Buffer): void {
    this.negotiation.onResponse(stateFor(link), sapi, parameters);
  }

  isXidResponse(link: MsLink, sapi: number, parameters: Buffer): boolean {
    return this.negotiation.looksLikeResponse(stateFor(link), sapi, parameters);
  }

  onReset(link: MsLink): void {
    const state = stateOf(link);
    if (state === undefined) return;
    for (const entity of state.entities) entity.reset();
    this.negotiation.reset(state);
  }

  /** The reset has ended all compression, so it is offered anew. */
  onResetComplete(link: MsLink): void {
    for (const entity of this.entitiesOf(link)) this.negotiation.offer(stateFor(link), entity);
  }

  onContextChanged(link: MsLink): void {
    const state = stateOf(link);
    if (state !== undefined) this.negotiation.resume(state);
  }

  onFramesLost(link: MsLink): void {
    stateOf(link)?.compression?.refresh();
  }
}

/** Nothing but `stateFor` writes a link's `userState`. */
export function stateOf(link: MsLink): MsState<SndcpEntity> | undefined {
  return link.userState as MsState<SndcpEntity> | undefined;
}

function stateFor(link: MsLink): MsState<SndcpEntity> {
  const state = stateOf(link) ?? { link, entities: NONE, compression: undefined };
  link.userState = state;
  return state;
}
