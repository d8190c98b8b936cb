/** A BSS that is connected to several SGSNs, and picks one for each frame by its NRI (TS 23.236 §4.4, §5.3.2). */
import { ptmsiOfTlli } from '../../codec/identities.js';
import type { Endpoint } from '../../platform/network.js';
import type { Platform } from '../../platform/platform.js';
import { Bss, type BssOptions, type Listener, type NodeSelection } from './bss.js';

export interface PoolOptions extends Pick<BssOptions, 'cells' | 'dialect'> {
  /** 0 routes by no NRI. */
  readonly bitlen: number;
  readonly sgsns: readonly { readonly sgsn: Endpoint; readonly nris: readonly number[] }[];
}

export interface PoolMember {
  /** The NS entity towards this SGSN. */
  readonly bss: Bss;
  nris: readonly number[];
  /** As in `osmo-gbproxy`: whether it gets phones whose NRI is null or nobody's, or that have none. */
  allowAttach: boolean;
  /** One that is not gets nothing. */
  available: boolean;
}

export class BssPool implements NodeSelection {
  readonly members: PoolMember[] = [];
  readonly listeners = new Map<number, Listener>();

  /** Brings every cell into service with every SGSN. */
  static async start(platform: Platform, { bitlen, sgsns, ...options }: PoolOptions): Promise<BssPool> {
    const pool = new BssPool(bitlen);
    try {
      for (const { sgsn, nris } of sgsns) {
        const nsei = 101 + pool.members.length;
        const bss = await Bss.start(platform, { ...options, sgsn, nsei, pool });
        pool.members.push({ bss, nris, allowAttach: true, available: true });
      }
    } catch (error) {
      pool.close();
      throw error;
    }
    return pool;
  }

  private constructor(public bitlen: number) {}

  /** What phones camp on. */
  get bss(): Bss {
    const [first] = this.members;
    if (first === undefined) throw new RangeError('the pool has no SGSN');
    return first.bss;
  }

  /** It keeps no state: the local and the foreign TLLI of a P-TMSI with the null NRI may go different ways. */
  select(tlli: number): Bss | undefined {
    const hasNri = this.bitlen > 0 && ptmsiOfTlli(tlli) !== undefined;
    const nri = hasNri ? (tlli & 0xffffff) >>> (24 - this.bitlen) : -1;
    const owner = this.members.find(({ available, nris }) => available && nris.includes(nri));
    if (owner !== undefined) return owner.bss;
    const open = this.members.filter(({ available, allowAttach }) => available && allowAttach);
    return open[scramble(tlli) % open.length]?.bss;
  }

  close(): void {
    for (const { bss } of this.members) bss.close();
  }
}

/** A multiplicative hash, in which the top bits count too. */
function scramble(tlli: number): number {
  return Math.imul(tlli ^ (tlli >>> 16), 0x9e3779b1) >>> 16;
}
