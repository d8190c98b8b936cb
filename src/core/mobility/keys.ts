import { hash } from 'node:crypto';
import { c3, kc128 } from '../../crypto/key-conversion.js';
import { type Random, randomBytes } from '../../platform/random.js';
import type { JournalAccess, Keystream, Term } from '../ports.js';

/** What an authentication leaves behind (TS 33.102 §6.8): CK and IK after UMTS AKA, or Kc after GSM AKA. */
export type SessionKeys = { readonly cksn: number } & (
  { readonly ck: Buffer; readonly ik: Buffer } | { readonly kc: Buffer }
);

/** A context's keys as they are stored, in hex. */
interface Entry {
  readonly cksn: number;
  readonly kc?: string;
  readonly ck?: string;
  readonly ik?: string;
  readonly keystream?: Keystream;
  /** In a pair: when the keystream was last saved, or else the entry made. */
  readonly savedIn?: Term;
  /** The P-TMSIs whose signature has been on the air. */
  readonly spent?: readonly number[];
}

/** The node's own secret is stored under this key, as no context has the id 0. */
const NODE_SECRET = 0;

/** Session keys by MM context. They are committed with the events, in a table of their own that is never exported. */
export class Keys {
  private secret: string | undefined;

  constructor(
    private readonly journal: Pick<JournalAccess, 'secret' | 'setSecret'>,
    private readonly random: Random,
    readonly term: Term | undefined,
  ) {}

  set(mmId: number, keys: SessionKeys): void {
    const { cksn } = keys;
    const { keystream, savedIn, spent }: Partial<Entry> = this.read(mmId) ?? { savedIn: this.term };
    this.write(
      mmId,
      'kc' in keys
        ? { cksn, kc: keys.kc.toString('hex'), keystream, savedIn, spent }
        : { cksn, ck: keys.ck.toString('hex'), ik: keys.ik.toString('hex'), keystream, savedIn, spent },
    );
  }

  get(mmId: number): SessionKeys | undefined {
    const entry = this.read(mmId);
    if (entry === undefined) return undefined;
    const { cksn, kc, ck = '', ik = '' } = entry;
    return kc === undefined
      ? { cksn, ck: Buffer.from(ck, 'hex'), ik: Buffer.from(ik, 'hex') }
      : { cksn, kc: Buffer.from(kc, 'hex') };
  }

  delete(mmId: number): void {
    this.journal.setSecret(mmId, undefined);
  }

  keystream(mmId: number): Keystream | undefined {
    return this.read(mmId)?.keystream;
  }

  setKeystream(mmId: number, keystream: Keystream): void {
    const entry = this.read(mmId);
    if (entry !== undefined) this.write(mmId, Object.assign(entry, { keystream, savedIn: this.term }));
  }

  /** Of a pair that the journal has left, any term may have used the key. */
  termsSinceKeystream(mmId: number): number {
    const { savedIn } = this.read(mmId) ?? {};
    if (savedIn !== undefined && savedIn.pair !== this.term?.pair) return Infinity;
    return (this.term?.term ?? 0) - (savedIn?.term ?? 0);
  }

  /** GEA4 takes Kc128, which only UMTS AKA gives (TS 33.102 Annex B.5). */
  geaKey(mmId: number, gea: number): Buffer | undefined {
    const keys = this.get(mmId);
    if (keys === undefined || 'kc' in keys) return gea === 3 ? keys?.kc : undefined;
    return gea === 4 ? kc128(keys.ck, keys.ik) : c3(keys.ck, keys.ik);
  }

  /** The P-TMSI signature (TS 23.060 §6.8.2.3). It is derived, so that it need not be stored. */
  signature(mmId: number, ptmsi: number): Buffer {
    this.secret ??= this.journal.secret(NODE_SECRET) ?? this.newSecret();
    return Buffer.from(hash('sha256', `${this.secret} ${mmId} ${ptmsi}`).slice(0, 6), 'hex');
  }

  /** False if it was spent before. Of a context without keys nothing is kept. */
  spendSignature(mmId: number, ptmsi: number, validPtmsis: readonly number[]): boolean {
    const entry = this.read(mmId);
    const spent = entry?.spent?.filter((other) => validPtmsis.includes(other)) ?? [];
    if (spent.includes(ptmsi)) return false;
    if (entry !== undefined) this.write(mmId, Object.assign(entry, { spent: [...spent, ptmsi] }));
    return true;
  }

  private newSecret(): string {
    const secret = randomBytes(this.random, 24).toString('hex');
    this.journal.setSecret(NODE_SECRET, secret);
    return secret;
  }

  private read(mmId: number): Entry | undefined {
    const stored = this.journal.secret(mmId);
    return stored === undefined ? undefined : (JSON.parse(stored) as Entry);
  }

  private write(mmId: number, entry: Entry): void {
    this.journal.setSecret(mmId, JSON.stringify(entry));
  }
}
