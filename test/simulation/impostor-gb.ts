/** A foreign host on Gb. It knows all that is sent in clear, and forges NS, IP-SNS and BSSGP with it. */
import { DATA_QOS, decodeBssgp, encodeBssgp, SIGNALLING_BVCI } from '../../src/codec/bssgp/index.js';
import { DecodeError, tryDecode } from '../../src/codec/decode-error.js';
import { formatCell } from '../../src/codec/identities.js';
import { decodeNs, encodeNs } from '../../src/codec/ns/index.js';
import { endpoint } from '../../src/platform/network.js';
import { GB, type Lab } from '../support/lab.js';

export const IMPOSTOR = '127.0.0.67';
/** It has no NS-VC at the first port. Its own NSEs are at the other two. */
const [OUTSIDE, IPACCESS, SNS] = [23000, 23001, 23002].map((port) => endpoint(IMPOSTOR, port));
const [OWN_NSEI, OWN_SNS_NSEI] = [667, 668];
const OWN_CELL_ID = 667;
const OWN_BVCI = 667;
const RECENT_TLLIS = 16;

const element = ({ address, port }) => ({ address, port, signallingWeight: 1, dataWeight: 1 });

export class GbImpostor {
  #lab: Lab;
  #below: (limit: number) => number;
  /** The BSSs by endpoint, and the cells by identity. */
  #links = new Map();
  #cells = new Map();
  #tllis: number[] = [];

  constructor(lab: Lab, below: (limit: number) => number) {
    this.#lab = lab;
    this.#below = below;
    // The lab's BSS came up before anyone could listen.
    const { local, ns, cells } = lab.bss;
    this.#links.set(local.key, { remote: local, nsei: ns.nsei, nsvci: ns.nsvci });
    for (const cell of cells) this.#cells.set(formatCell(cell), { cell, bvci: lab.bss.bvciOf(cell) });
  }

  overhear({ from, to, bytes }: { from; to; bytes: Buffer }): void {
    if (to.key !== GB.key && from.key !== GB.key) return;
    const remote = to.key === GB.key ? from : to;
    const ns = tryDecode(decodeNs, bytes);
    if (remote.address === IMPOSTOR || ns instanceof DecodeError) return;
    if ('nsei' in ns) this.#links.set(remote.key, { remote, nsei: ns.nsei, nsvci: ns.nsvci ?? ns.nsei });
    if (ns.type !== 'unitdata') return;
    const pdu = tryDecode(decodeBssgp, ns.sdu);
    if (pdu instanceof DecodeError) return;
    if (pdu.cell) this.#cells.set(formatCell(pdu.cell), { cell: pdu.cell, bvci: pdu.bvci ?? ns.bvci });
    if (pdu.tlli !== undefined && !this.#tllis.includes(pdu.tlli))
      this.#tllis = [...this.#tllis, pdu.tlli].slice(-RECENT_TLLIS);
  }

  /** Sends one forgery, after whatever it takes to bring up an NSE of its own for it. */
  strike(): void {
    const link = this.#pick([...this.#links.values()]);
    const { cell, bvci } = this.#pick([...this.#cells.values()]);
    const forgery = this.#pick([
      ...this.#nsPdus(link).map((pdu) => () => this.#sendNs(pdu)),
      ...this.#snsPdus(link).map((pdu) => () => this.#sendSns(pdu)),
      ...this.#bssgpPdus(cell, bvci).map((pdu) => () => this.#sendBssgp(pdu, cell, bvci)),
    ]);
    forgery();
  }

  #nsPdus({ nsei, nsvci }) {
    return [
      { type: 'reset', cause: 1, nsei, nsvci },
      { type: 'reset', cause: 1, nsei, nsvci: nsvci ^ 1 },
      { type: 'reset', cause: 1, nsei: OWN_NSEI, nsvci },
      { type: 'reset-ack', nsei, nsvci },
      { type: 'block', cause: 1, nsvci },
      { type: 'block-ack', nsvci },
      { type: 'status', cause: this.#pick([0x03, 0x04, 0x0a]), nsvci },
      ...['unblock', 'unblock-ack', 'alive', 'alive-ack'].map((type) => ({ type })),
    ];
  }

  /** Each for the BSS's NSE, or for its own with the BSS's endpoint in it. */
  #snsPdus({ nsei: theirs, remote }) {
    const nsei = this.#pick([theirs, OWN_SNS_NSEI]);
    const endpoints = [element(nsei === theirs ? this.#pick([remote, SNS]) : remote)];
    const change = { nsei, transaction: this.#below(256), endpoints };
    return [
      { type: 'sns-size', nsei: theirs, reset: this.#below(2) === 0, maxNsvcs: 8, ip4Endpoints: 2 },
      { type: 'sns-config', nsei, end: true, endpoints },
      { type: 'sns-delete', nsei, transaction: change.transaction, address: remote.address },
      ...['sns-add', 'sns-delete', 'sns-changeweight'].map((type) => ({ type, ...change })),
      { type: 'sns-ack', ...change, cause: 0x0b },
      ...['sns-size-ack', 'sns-config-ack'].map((type) => ({ type, nsei, cause: 0x0b })),
    ];
  }

  #bssgpPdus(cell, bvci) {
    const tlli = this.#pick(this.#tllis) ?? 0xc0000001;
    const [tag, octets] = [this.#below(256), 0xffffff];
    const stopped = { tag, bucketSize: 0, leakRate: 0 };
    const address = { kind: 'geran', cell };
    return [
      { type: 'bvc-reset', bvci, cause: 8, cell },
      { type: 'bvc-reset', bvci: SIGNALLING_BVCI, cause: 8 },
      { type: 'bvc-reset-ack', bvci, cell },
      ...['bvc-block', 'bvc-unblock', 'status'].map((type) => ({ type, bvci, cause: 8 })),
      // The frame is no LLC: what is forged here is the cell.
      { type: 'ul-unitdata', tlli, qos: DATA_QOS, cell, llc: Buffer.of(0xff) },
      { type: 'suspend', tlli, rai: cell },
      { type: 'resume', tlli, rai: cell, reference: 0 },
      { type: 'radio-status', tlli, cause: 0 },
      { type: 'ra-capability-update', tlli, tag },
      { type: 'flow-control-ms', tlli, ...stopped },
      { type: 'flow-control-bvc', ...stopped, defaultMsBucketSize: 0, defaultMsLeakRate: 0 },
      { type: 'llc-discarded', tlli, frames: 1, bvci: this.#pick([bvci, OWN_BVCI]), octets },
      { type: 'flush-ll-ack', tlli, action: this.#below(2), octets },
      { type: 'ran-information', destination: address, source: address },
    ];
  }

  #sendNs(pdu) {
    const from = this.#pick([OUTSIDE, IPACCESS]);
    if (from === IPACCESS) this.#bringUp();
    this.#inject(pdu, from);
  }

  /** Where the bind does not accept IP-SNS, all of this is refused. */
  #sendSns(pdu) {
    const nsei = OWN_SNS_NSEI;
    this.#inject({ type: 'sns-size', nsei, reset: true, maxNsvcs: 8, ip4Endpoints: 2 }, SNS);
    if (pdu.type !== 'sns-config') {
      this.#inject({ type: 'sns-config', nsei, end: true, endpoints: [element(SNS)] }, SNS);
      this.#inject({ type: 'sns-config-ack', nsei }, SNS);
    }
    this.#inject(pdu, SNS);
  }

  /** Its own cell is in the routing area of the one that it aims at. */
  #sendBssgp(pdu, cell, bvci) {
    const from = this.#pick([OUTSIDE, IPACCESS, IPACCESS, IPACCESS]);
    const send = (sent, on) => this.#inject({ type: 'unitdata', bvci: on, sdu: encodeBssgp(sent) }, from);
    if (from === IPACCESS) {
      this.#bringUp();
      const own = { ...cell, ci: OWN_CELL_ID };
      send({ type: 'bvc-reset', bvci: OWN_BVCI, cause: 8, cell: own }, SIGNALLING_BVCI);
    }
    const pointToPoint = /^(ul-unitdata|radio-status|ra-capability|flow-control)/.test(pdu.type);
    send(pdu, pointToPoint ? this.#pick([bvci, OWN_BVCI]) : SIGNALLING_BVCI);
  }

  #bringUp() {
    this.#inject({ type: 'reset', cause: 1, nsei: OWN_NSEI, nsvci: OWN_NSEI }, IPACCESS);
    this.#inject({ type: 'unblock' }, IPACCESS);
  }

  #inject(pdu, from) {
    this.#lab.world.inject(encodeNs(pdu), from, GB);
  }

  #pick(choices) {
    return choices.length === 0 ? undefined : choices[this.#below(choices.length)];
  }
}
