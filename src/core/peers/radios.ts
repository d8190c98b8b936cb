import type { MmContext } from '../mobility/mm-context.js';
import type { MmTable } from '../mobility/mm-table.js';
import type { Bearer, PacketPath, RadioAccess, RadioLink } from '../ports.js';
import type { PdpContext } from '../session/pdp-context.js';

type Rat = MmContext['rat'];

/** Gb and Iu as one: each call goes to the access that the phone is on. */
export class Radios implements RadioAccess {
  constructor(
    private readonly contexts: MmTable,
    private readonly byRat: Record<Rat, RadioAccess>,
  ) {}

  track(mm: MmContext, silentMs?: number): void {
    const { gb, iu } = this.byRat;
    (mm.rat === 'gb' ? iu : gb).release(mm.id);
    (mm.rat === 'gb' ? gb : iu).track(mm, silentMs);
  }

  release(mmId: number): void {
    const { gb, iu } = this.byRat;
    gb.release(mmId);
    iu.release(mmId);
  }

  useNewKey(mmId: number): void {
    this.of(mmId).useNewKey(mmId);
  }

  forgetLinkState(mmId: number): void {
    this.of(mmId).forgetLinkState(mmId);
  }

  linkOf(mmId: number): RadioLink | undefined {
    return this.of(mmId).linkOf(mmId);
  }

  silentFor(mmId: number): number {
    return this.of(mmId).silentFor(mmId);
  }

  /** TS 23.060 §6.13: within its routing area an idle phone changes access without telling us. */
  page(mm: MmContext, ptmsi: number | undefined): void {
    this.byRat.gb.page(mm, ptmsi);
    this.byRat.iu.page(mm, ptmsi);
  }

  discardDownlink(mmId: number): void {
    this.of(mmId).discardDownlink(mmId);
  }

  open(pdp: PdpContext, bearer: Bearer): PacketPath | undefined {
    return this.of(pdp.mmId).open(pdp, bearer);
  }

  private of(mmId: number): RadioAccess {
    return this.byRat[this.contexts.get(mmId)?.rat ?? 'gb'];
  }
}
