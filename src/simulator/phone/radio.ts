/** The access that a phone is camped on. GMM, SM and the sessions see one link, whichever that is. */
import type { Cell } from '../../codec/identities.js';
import type { Gea } from '../../crypto/gea.js';
import type { Bss } from '../bss/bss.js';
import { Rnc } from '../rnc/rnc.js';
import type { GbLink } from './gb-link.js';
import type { IuLink } from './iu-link.js';
import type { Bearer, Link, Rat, TlliChoice } from './link.js';

export class Radio implements Link {
  private active: GbLink | IuLink;

  constructor(
    private readonly gb: GbLink,
    private readonly iu: IuLink,
  ) {
    this.active = gb;
  }

  get rat(): Rat {
    return this.active.rat;
  }

  get cell(): Cell {
    return this.active.cell;
  }

  /** By default the node stays the same. */
  camp(cell: Cell, node?: Bss | Rnc): void {
    if (node === undefined) return this.active.camp(cell);
    if (node instanceof Rnc) this.iu.camp(cell, node);
    else this.gb.camp(cell, node);
    const next = node instanceof Rnc ? this.iu : this.gb;
    if (next !== this.active) this.active.leave();
    this.active = next;
  }

  restart(): void {
    this.gb.restart();
    this.iu.restart();
  }

  /** Iu has no TLLI, so a phone that comes back from there has only that of its latest P-TMSI. */
  identify(choice: TlliChoice, ptmsi: number | undefined): void {
    this.gb.identify(choice, ptmsi);
    if (this.rat === 'iu') this.gb.forgetOld(0);
  }

  /** On Iu the RNC ciphers. */
  useCipher(cipher: Gea | undefined): void {
    if (this.rat === 'gb') this.gb.useCipher(cipher);
  }

  sendNas(message: Buffer): void {
    this.active.sendNas(message);
  }

  sendPacket(bearer: Bearer, packet: Buffer): void {
    this.active.sendPacket(bearer, packet);
  }

  release(bearer: Bearer): void {
    this.gb.release(bearer);
    this.iu.release(bearer);
  }
}
