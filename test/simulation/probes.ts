/** Watches, from outside the journal, what the node really forwards and how it ciphers. */
import { MeteredBearer } from '../../src/core/session/bearers.js';
import { Gea } from '../../src/crypto/gea.js';
import { datagram } from '../../src/gb/bssgp/dl-unitdata.js';
import { GB, GTP_U, type Lab } from '../support/lab.js';

const G_PDU = 0xff;

export class Probes {
  /** Every packet that a bearer was told had left. */
  packets: { pdpId: number; imsi: string; direction: 'volIn' | 'volOut'; length: number; at: number }[] = [];
  /** IP octets in the G-PDUs that the node put on the wire. */
  uplinkOnWire = 0;
  /** Those G-PDUs' packets, in hex. */
  uplinkPackets: string[] = [];
  reusedKeystreams: string[] = [];
  #keystreams = new Set<string>();
  /** The last frame that was ciphered. It counts only if it then leaves. */
  #ciphered: { keystream: string; bytes: Buffer } | undefined;
  #undo = [];

  constructor(lab: Lab) {
    for (const [method, direction] of Object.entries({ countUplink: 'volIn', countDownlink: 'volOut' })) {
      this.#watch(MeteredBearer, method, ({ pdpId, imsi }, length) =>
        this.packets.push({ pdpId, imsi, direction, length, at: lab.world.elapsed }),
      );
    }
    this.#watch(Gea, 'apply', (cipher, buffer, _start, end, input) => {
      if (buffer !== datagram) return;
      const keystream = Buffer.alloc(8);
      cipher.apply(keystream, 0, 8, input, true);
      this.#ciphered = {
        keystream: keystream.toString('hex'),
        bytes: Buffer.from(datagram.subarray(0, end)),
      };
    });
  }

  /** To be called with every datagram that is sent. */
  see({ from, to, bytes }) {
    if (from.port === GTP_U.port && to.address === '127.0.0.2' && bytes[1] === G_PDU) {
      this.uplinkOnWire += bytes.length - 8;
      this.uplinkPackets.push(bytes.toString('hex', 8));
    }
    if (from.port !== GB.port || !this.#ciphered?.bytes.equals(bytes)) return;
    const { keystream } = this.#ciphered;
    if (this.#keystreams.has(keystream)) this.reusedKeystreams.push(keystream);
    this.#keystreams.add(keystream);
  }

  remove() {
    for (const undo of this.#undo) undo();
  }

  #watch({ prototype }, method, watcher) {
    const original = prototype[method];
    prototype[method] = function (...args) {
      original.apply(this, args);
      watcher(this, ...args);
    };
    this.#undo.push(() => (prototype[method] = original));
  }
}
