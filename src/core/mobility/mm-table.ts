import { addTo, removeFrom, sortById } from '../state/id-lists.js';
import { evolveMm, type MmContext, type MmEvent } from './mm-context.js';

/** All MM contexts, indexed. */
export class MmTable {
  private readonly contexts = new Map<number, MmContext>();
  private readonly idByImsi = new Map<string, number>();
  private readonly claimsByImsi = new Map<string, readonly number[]>();
  /** Keyed by the signed form, which V8 keeps unboxed. */
  private readonly idByPtmsi = new Map<number, number>();

  get size(): number {
    return this.contexts.size;
  }

  /** Contexts that are not admitted yet. */
  get attaching(): number {
    return this.contexts.size - this.idByImsi.size;
  }

  get(id: number | undefined): MmContext | undefined {
    return id === undefined ? undefined : this.contexts.get(id);
  }

  /** The admitted context of a subscriber. */
  byImsi(imsi: string): MmContext | undefined {
    return this.get(this.idByImsi.get(imsi));
  }

  /** The attaches under way that claim this IMSI, oldest first. */
  claiming(imsi: string): MmContext[] {
    return (this.claimsByImsi.get(imsi) ?? [])
      .map((id) => this.contexts.get(id))
      .filter((mm) => mm !== undefined);
  }

  byPtmsi(ptmsi: number | undefined): MmContext | undefined {
    return ptmsi === undefined ? undefined : this.get(this.idByPtmsi.get(ptmsi | 0));
  }

  /** Oldest first. The iterator stays valid while the table changes. */
  all(): IterableIterator<MmContext> {
    return this.contexts.values();
  }

  sort(): void {
    sortById(this.contexts);
  }

  apply(event: MmEvent): void {
    const before = this.contexts.get(event.mmId);
    const after = evolveMm(before, event);
    if (after === undefined) this.contexts.delete(event.mmId);
    else this.contexts.set(event.mmId, after);
    this.index(event.mmId, before, after);
  }

  private index(id: number, before: MmContext | undefined, after: MmContext | undefined): void {
    const [oldImsi, imsi] = [admittedImsi(before), admittedImsi(after)];
    if (oldImsi !== imsi) {
      if (oldImsi !== undefined) this.idByImsi.delete(oldImsi);
      if (imsi !== undefined) this.idByImsi.set(imsi, id);
    }
    const [oldClaim, claim] = [claimedImsi(before), claimedImsi(after)];
    if (oldClaim !== claim) {
      if (oldClaim !== undefined) removeFrom(this.claimsByImsi, oldClaim, id);
      if (claim !== undefined) addTo(this.claimsByImsi, claim, id);
    }
    if (before?.ptmsi === after?.ptmsi && before?.newPtmsi === after?.newPtmsi) return;
    for (const ptmsi of [before?.ptmsi, before?.newPtmsi])
      if (ptmsi !== undefined && ptmsi !== after?.ptmsi) this.idByPtmsi.delete(ptmsi | 0);
    for (const ptmsi of [after?.ptmsi, after?.newPtmsi])
      if (ptmsi !== undefined) this.idByPtmsi.set(ptmsi | 0, id);
  }
}

function admittedImsi(mm: MmContext | undefined): string | undefined {
  return mm?.state === 'attaching' ? undefined : mm?.imsi;
}

function claimedImsi(mm: MmContext | undefined): string | undefined {
  return mm?.state === 'attaching' ? mm.imsi : undefined;
}
