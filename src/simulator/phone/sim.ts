/** The card in a phone: it answers challenges (TS 33.102 §6.3.3, §6.8). */
import { c2, c3, kc128 } from '../../crypto/key-conversion.js';
import { buildAuts, checkAutn, milenage } from '../../crypto/milenage.js';
import { expectLength, xor } from '../../crypto/octets.js';

/**
 * `usim` runs UMTS AKA with Milenage. `sim` is a 2G card with GSM-Milenage (TS 55.205), and `xor` one with the
 * test algorithm of TS 34.108 §8.1.2, which an HLR can hold without any 3G key.
 */
export type SimOptions =
  | { readonly kind: 'usim'; readonly k: Buffer; readonly opc: Buffer; readonly sqn?: number }
  | { readonly kind: 'sim'; readonly k: Buffer; readonly opc: Buffer }
  | { readonly kind: 'xor'; readonly k: Buffer };

export interface Keys {
  readonly kc: Buffer;
  /** This key and the next two are set only after a UMTS challenge. */
  readonly kc128?: Buffer;
  readonly ck?: Buffer;
  readonly ik?: Buffer;
}

export type SimAnswer =
  | { readonly type: 'response'; readonly res: Buffer; readonly keys: Keys }
  | { readonly type: 'mac-failure' }
  | { readonly type: 'synch-failure'; readonly auts: Buffer };

export class Sim {
  /** SQN_MS: the highest that was accepted. Only a higher one is fresh. */
  sqn: number;

  constructor(private readonly options: SimOptions) {
    expectLength('K', options.k, 16);
    if (options.kind !== 'xor') expectLength('OPc', options.opc, 16);
    this.sqn = (options.kind === 'usim' ? options.sqn : undefined) ?? 0;
  }

  /** A 2G card ignores AUTN, and a USIM without one acts as a 2G card. */
  authenticate(rand: Buffer, autn?: Buffer): SimAnswer {
    const { options } = this;
    if (options.kind === 'xor') return gsmAnswer(testAlgorithm(options.k, rand));
    const functions = milenage(options.k, options.opc, rand);
    if (options.kind === 'sim' || autn === undefined) return gsmAnswer(functions);
    const token = checkAutn(functions, autn);
    if (token === undefined) return { type: 'mac-failure' };
    if (token.sqn <= this.sqn) return { type: 'synch-failure', auts: buildAuts(functions, this.sqn) };
    this.sqn = token.sqn;
    const { res, ck, ik } = functions;
    return { type: 'response', res, keys: { kc: c3(ck, ik), kc128: kc128(ck, ik), ck, ik } };
  }
}

interface Outputs {
  readonly res: Buffer;
  readonly ck: Buffer;
  readonly ik: Buffer;
}

function gsmAnswer({ res, ck, ik }: Outputs): SimAnswer {
  return { type: 'response', res: c2(res), keys: { kc: c3(ck, ik) } };
}

function testAlgorithm(k: Buffer, rand: Buffer): Outputs {
  const res = xor(k, rand);
  const twice = Buffer.concat([res, res]);
  return { res, ck: twice.subarray(1, 17), ik: twice.subarray(2, 18) };
}
