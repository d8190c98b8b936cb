import type { Cell } from '../../codec/identities.js';
import type { Core } from '../core.js';
import { demandAttach } from '../mobility/detach.js';
import { onKeyUnusable } from '../mobility/proof.js';
import { onContact, onRadioLost, onResume, onSuspend } from '../mobility/radio-reports.js';
import { onUplink } from '../nas/uplink.js';
import type { IuConnection, Keystream, MmContext, Origin, PdpContext, RadioUser, Uplink } from '../ports.js';

/** The core as Gb and Iu see it: each of their reports goes to its procedure. */
export class CoreRadioUser implements RadioUser {
  constructor(private readonly core: Core) {}

  onUplink(uplink: Uplink): void {
    onUplink(this.core, uplink);
  }

  contextOfImsi(imsi: string): MmContext | undefined {
    return this.core.state.mm.byImsi(imsi);
  }

  contextOfPtmsi(ptmsi: number | undefined): MmContext | undefined {
    return this.core.state.mm.byPtmsi(ptmsi);
  }

  cipherKeyOf({ id, gea = 0 }: MmContext): Buffer | undefined {
    return this.core.keys.geaKey(id, gea);
  }

  keystreamOf(mmId: number): Keystream | undefined {
    return this.core.keys.keystream(mmId);
  }

  termsSinceKeystream(mmId: number): number {
    return this.core.keys.termsSinceKeystream(mmId);
  }

  get hasStandby(): boolean {
    return this.core.keys.term !== undefined;
  }

  saveKeystream(mmId: number, keystream: Keystream, done?: () => void): void {
    this.core.keys.setKeystream(mmId, keystream);
    if (done !== undefined) this.core.journal.afterCommit(done);
  }

  onKeyUnusable(mmId: number, origin: Origin): void {
    this.withMm(mmId, (core, mm) => onKeyUnusable(core, mm, origin));
  }

  onUnattachedData(origin: Origin): void {
    demandAttach(this.core, origin, true);
  }

  onUnattachedContact(tlli: number, cell: Cell): void {
    this.core.misrouted.onFrame({ tlli, cell });
  }

  onContact(mmId: number, cell: Cell): void {
    this.withMm(mmId, (core, mm) => onContact(core, mm, cell));
  }

  onDownlinkWaiting(mmId: number): void {
    this.withMm(mmId, (core, mm) => core.contact.page(mm));
  }

  isBusy(mmId: number): boolean {
    const { mm: phones, pdp: sessions } = this.core.state;
    const mm = phones.get(mmId);
    if (mm === undefined) return false;
    const isSettled = ({ sm, modifying }: PdpContext): boolean =>
      sm === 'inactive' || (sm === 'active' && !modifying);
    return mm.state !== 'attached' || mm.awaiting !== undefined || !sessions.ofMm(mm).every(isSettled);
  }

  isAuthenticating(connection: IuConnection): boolean {
    return this.core.reauthentication.isRunningOn(connection);
  }

  onRadioLost(mmId: number): void {
    this.withMm(mmId, onRadioLost);
  }

  onSuspend(mmId: number): void {
    this.withMm(mmId, onSuspend);
  }

  onResume(mmId: number): void {
    this.withMm(mmId, onResume);
  }

  private withMm(mmId: number, procedure: (core: Core, mm: MmContext) => void): void {
    const mm = this.core.state.mm.get(mmId);
    if (mm !== undefined) procedure(this.core, mm);
  }
}
