/** The server side of OAP, for one connection. */
import { GmmCause } from '../../codec/nas/causes.js';
import type { OapMessage } from '../../codec/oap/index.js';
import { buildAutn, milenage } from '../../crypto/milenage.js';
import { sameSecret } from '../../crypto/octets.js';
import { type Random, randomBytes } from '../../platform/random.js';

/** The SQN is fixed, because OsmoSGSN answers a challenge with no other. */
const SQN = 42;
const AMF = 0;

export interface OapOptions {
  /** The one client id that may register. */
  readonly id: number;
  readonly k: Buffer;
  readonly opc: Buffer;
  readonly sqn?: number;
  readonly amf?: number;
}

export class OapServer {
  registered = false;
  private xres: Buffer | undefined;

  constructor(
    private readonly random: Random,
    private readonly options: OapOptions,
  ) {}

  /** Gives the answer, if there is one. A challenge can be answered once. */
  receive(message: OapMessage): OapMessage | undefined {
    const { xres } = this;
    this.xres = undefined;
    switch (message.type) {
      case 'register-request':
        return message.clientId === this.options.id ? this.challenge() : this.refuse();
      case 'challenge-result':
        this.registered = xres !== undefined && sameSecret(xres, message.xres);
        return this.registered ? { type: 'register-result' } : this.refuse();
      case 'sync-request':
        // The SQN is fixed, so there is nothing to synchronise.
        return this.refuse();
      default:
        return undefined;
    }
  }

  private challenge(): OapMessage {
    const { k, opc, sqn = SQN, amf = AMF } = this.options;
    const rand = randomBytes(this.random, 16);
    const functions = milenage(k, opc, rand);
    this.registered = false;
    this.xres = functions.res;
    return { type: 'challenge-request', rand, autn: buildAutn(functions, sqn, amf) };
  }

  private refuse(): OapMessage {
    this.registered = false;
    return { type: 'register-error', cause: GmmCause.illegalMs };
  }
}
