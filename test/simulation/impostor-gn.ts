/** Reads all GTP on the simulated network, and forges messages about other people's contexts from its own address. */
import { DecodeError, tryDecode } from '../../src/codec/decode-error.js';
import { decodeGtp, encodeGtp } from '../../src/codec/gtp/index.js';
import { decodeGtp0, encodeGtp0, splitTid, tidOf } from '../../src/codec/gtp0/index.js';
import { endpoint } from '../../src/platform/network.js';
import { GTP_V0 } from '../gn/support.js';
import { GTP_C, GTP_U, IMSI, type Lab } from '../support/lab.js';

export const IMPOSTOR_ADDRESS = '127.0.0.66';
const REMEMBERED = 8;
const QOS = { allocationRetention: 2, profile: Buffer.from('23921f', 'hex') };
const RAI = { mcc: '001', mnc: '01', lac: 1, rac: 1 };
const OWN_END = {
  teidData: 66,
  teidControl: 66,
  controlAddress: IMPOSTOR_ADDRESS,
  userAddress: IMPOSTOR_ADDRESS,
};

export class GnImpostor {
  /** The SGSN's ends of the newest contexts. */
  #contexts = [];
  /** The newest tunnels, as their G-PDUs show them: those that end at the SGSN, and those that end at a peer. */
  #inbound = [];
  #outbound = [];
  /** The header of the SGSN's last request of each type, with the TEID that its response needs. */
  #requests = new Map();
  #lab;
  #below;

  constructor(lab: Lab, below: (limit: number) => number) {
    this.#lab = lab;
    this.#below = below;
  }

  overhear({ from, to, bytes }: { from; to; bytes: Buffer }): void {
    const port = [GTP_C, GTP_U, GTP_V0].find(({ key }) => key === from.key || key === to.key);
    if (port === undefined || [from.address, to.address].includes(IMPOSTOR_ADDRESS)) return;
    const packet = tryDecode(port === GTP_V0 ? decodeGtp0 : decodeGtp, bytes);
    if (packet instanceof DecodeError) return;
    const { header, message } = packet;
    const fromSgsn = from.key === port.key;
    if (message.type === 'g-pdu') {
      remember(fromSgsn ? this.#outbound : this.#inbound, { teid: header.teid, address: to.address });
    } else if (message.type === 'create-pdp-response' && message.teidData !== undefined) {
      remember(this.#outbound, { teid: message.teidData, address: message.userAddress });
      const context = this.#contexts.find(({ teidControl }) => teidControl === header.teid);
      if (context !== undefined) context.ggsnTeid = message.teidControl;
    } else if (fromSgsn && message.type.endsWith('-request')) {
      if (message.type === 'create-pdp-request') {
        const { imsi, nsapi } = header.tid === undefined ? message : splitTid(header.tid);
        remember(this.#contexts, { imsi, nsapi, teidControl: message.teidControl, teid: message.teidData });
        remember(this.#inbound, { teid: message.teidData, address: from.address });
      }
      const known = this.#contexts.findLast(({ ggsnTeid }) => ggsnTeid === header.teid);
      const teid = message.teidControl ?? known?.teidControl ?? 0;
      this.#requests.set(message.type, { teid, tid: header.tid, sequence: header.sequence });
    }
  }

  /** Injects one forged message. */
  strike(): void {
    const [bytes, to] = this.#pick(this.#forgeries())();
    this.#lab.world.inject(bytes, endpoint(IMPOSTOR_ADDRESS, to.port), to);
  }

  #forgeries() {
    const context = this.#pick(this.#contexts) ?? { imsi: IMSI, nsapi: 5, teidControl: 1, teid: 1 };
    const { imsi, nsapi, teidControl } = context;
    const [sequence, recovery] = [this.#below(0x10000), this.#below(256)];
    const v1 = (header, message, to = GTP_C) => [encodeGtp({ header, message }), to];
    const v0 = (header, message) => [
      encodeGtp0({ header: { ...header, teid: header.teid & 0xffff }, message }),
      GTP_V0,
    ];
    const eitherPort = () => this.#pick([GTP_C, GTP_U]);
    const tid = tidOf(imsi, nsapi);
    const response = (name, fields) => () => {
      const header = this.#requests.get(`${name}-request`) ?? { teid: 0, sequence };
      return (header.tid === undefined ? v1 : v0)(header, { type: `${name}-response`, ...fields });
    };
    const requests = [
      { type: 'echo-request' },
      { type: 'create-pdp-request', imsi, nsapi, recovery, qos: QOS, ...OWN_END },
      { type: 'update-pdp-request', nsapi, qos: QOS, ...OWN_END },
      { type: 'update-pdp-request', nsapi, qos: QOS, recovery, ...OWN_END },
      { type: 'delete-pdp-request', nsapi, tearDown: true },
    ];
    const gpdu = { type: 'g-pdu', payload: Buffer.alloc(1 + this.#below(1400), 0x45) };
    const { teid } = this.#pick(this.#inbound) ?? context;
    const { teid: teidData, address: userAddress } = this.#pick(this.#outbound) ?? { teid: 1 };
    const indication = { type: 'error-indication', teidData, userAddress };
    const created = { cause: 128, recovery, chargingId: 66, qos: QOS, ...OWN_END };
    const transfers = [
      { type: 'identification-request', rai: RAI, ptmsi: 0xc0000066 },
      { type: 'identification-response', cause: 128, imsi },
      { type: 'sgsn-context-request', imsi, rai: RAI, msValidated: true, ...OWN_END },
      { type: 'sgsn-context-response', cause: 128, imsi, ...OWN_END },
      { type: 'sgsn-context-acknowledge', cause: 128, forwardingTeids: [{ nsapi, teid: 66 }], ...OWN_END },
    ];
    return [
      ...transfers.map((message) => () => v1({ teid: teidControl, sequence }, message)),
      ...requests.map(
        (message) => () => v1({ teid: teidControl, sequence }, message, this.#pick([GTP_C, GTP_C, GTP_U])),
      ),
      ...requests.map(
        (message) => () =>
          v0(
            { teid: teidControl, tid, sequence },
            { selectionMode: 0, endUserAddress: { type: 'ipv4' }, apn: 'internet', msisdn: '66', ...message },
          ),
      ),
      response('echo', { recovery }),
      response('create-pdp', { ...created, endUserAddress: { type: 'ipv4', ipv4: '10.66.0.1' } }),
      response('create-pdp', { cause: 199, recovery }),
      response('update-pdp', { cause: 192, recovery }),
      response('delete-pdp', { cause: 128 }),
      () => v1({ teid: 0, sequence }, { type: 'version-not-supported' }),
      () => v0({ teid: 0, sequence }, { type: 'version-not-supported' }),
      () =>
        v1({ teid: 0, sequence }, { type: 'supported-extension-headers-notification', extensionTypes: [] }),
      () => v1({ teid: 0, sequence }, { type: 'ran-information-relay', ranContainer: Buffer.from([0x71]) }),
      () => v1({ teid }, gpdu, GTP_U),
      () => v1({ teid, extensions: [{ type: 0x20, content: Buffer.alloc(2) }] }, gpdu, eitherPort()),
      () => v0({ teid: context.teid, tid }, gpdu),
      () => v1({ teid: 0, sequence }, indication, eitherPort()),
      () => v0({ teid: teidData, tid }, indication),
    ];
  }

  #pick(choices) {
    return choices.length === 0 ? undefined : choices[this.#below(choices.length)];
  }
}

function remember(list, item) {
  if (list.some(({ teid, address }) => teid === item.teid && address === item.address)) return;
  if (list.push(item) > REMEMBERED) list.shift();
}
