/** The smallest phone that an SGSN will serve, so that one process can play a million of them. */
import { localTlli } from '../src/codec/identities.js';
import { type DownlinkNas, NO_KEY, type UplinkNas } from '../src/codec/nas/index.js';
import { Gea } from '../src/crypto/gea.js';
import { Sim } from '../src/simulator/phone/sim.js';

export const SIM = { kind: 'sim', k: Buffer.alloc(16, 1), opc: Buffer.alloc(16, 2) } as const;
const card = new Sim(SIM);
const hex = (text: string): Buffer => Buffer.from(text, 'hex');
const CAPABILITIES = {
  networkCapability: hex('e5e0'),
  radioCapability: hex('1453432b2040'),
  drx: hex('0a00'),
};
const OLD_AREA = { mcc: '001', mnc: '01', lac: 0xfffe, rac: 0xff };

export const ACTIVATE: UplinkNas = {
  type: 'activate-pdp-request',
  ti: 0,
  tiFlag: false,
  nsapi: 5,
  llcSapi: 3,
  qos: hex('000000'),
  pdpAddress: { type: 'ipv4' },
  apn: 'internet',
};

export class Handset {
  tlli: number;
  cipher: Gea | undefined = undefined;
  iovUi = 0;
  /** LLC frames sent and received, on the signalling and on the data SAPI. */
  signalsOut = 0;
  signalsIn = 0;
  dataOut = 0;
  dataIn = 0;
  packetsOut = 0;
  /** The downlink packet that is being reassembled. */
  partial: { readonly bytes: Buffer; length: number } | undefined = undefined;
  /** The SGSN's TEID. It is known once the SGSN has asked the GGSN for the context. */
  teid = 0;
  controlTeid = 0;

  constructor(
    readonly index: number,
    public cell: number,
  ) {
    this.tlli = 0x78000000 + (index % 0x8000000);
  }

  get imsi(): string {
    return `00101${String(this.index).padStart(10, '0')}`;
  }

  attachRequest(): UplinkNas {
    const identity = { kind: 'imsi', digits: this.imsi } as const;
    return {
      type: 'attach-request',
      ...CAPABILITIES,
      attachType: 'gprs',
      followOnRequest: false,
      cksn: NO_KEY,
      identity,
      oldRai: OLD_AREA,
    };
  }

  /** What a phone says to this, if anything. */
  answer(message: DownlinkNas): UplinkNas | undefined {
    switch (message.type) {
      case 'identity-request':
        return {
          type: 'identity-response',
          identity: { kind: 'imei', digits: `00100${String(this.index).padStart(9, '0')}0` },
        };
      case 'authentication-request': {
        const result = card.authenticate(message.rand ?? Buffer.alloc(16));
        if (result.type !== 'response') return undefined;
        this.cipher = message.gea === 3 ? new Gea(3, result.keys.kc) : undefined;
        return {
          type: 'authentication-response',
          reference: message.reference,
          res: result.res,
          imeisv: message.imeisvRequested ? '0010010000000001' : undefined,
        };
      }
      case 'attach-accept':
        this.tlli = localTlli(message.ptmsi ?? 0);
        return { type: 'attach-complete' };
      default:
        return undefined;
    }
  }
}
