/** A phone without a SIM. It hears all that the others send, and sends in their name through the honest BSS and RNC. */
import { SIGNALLING_QOS } from '../../src/codec/bssgp/index.js';
import { tryDecode } from '../../src/codec/decode-error.js';
import { foreignTlli, localTlli } from '../../src/codec/identities.js';
import { decodeLlc, encodeLlc } from '../../src/codec/llc/index.js';
import { decodeUplinkNas, encodeUplinkNas } from '../../src/codec/nas/index.js';
import { hex } from '../support/bytes.js';
import { HOME, type Lab, NEXT_AREA, NEXT_CELL } from '../support/lab.js';
import { activateRequest, attachRequest, imeiResponse, updateRequest } from '../support/messages.js';

/** The content of its packets. */
export const FORGED = Buffer.from('sent by an impostor');
const CELLS = [HOME, NEXT_CELL, NEXT_AREA];
const ELSEWHERE = { ...HOME, lac: 999 };

export class PhoneImpostor {
  /** By victim: its frames as they went out, and the TLLIs, signatures and responses that were in clear. */
  #heard = new Map();
  #on3g;

  constructor(
    private lab: Lab,
    private below: (limit: number) => number,
  ) {
    this.#on3g = lab.rnc && lab.phone({ on: lab.rnc, imsi: '999990000000000', sim: undefined, manual: true });
  }

  watch(phone) {
    const heard = { frames: [], tllis: [], signatures: [], responses: [] };
    this.#heard.set(phone, heard);
    const read = (nas) => {
      const message = tryDecode(decodeUplinkNas, nas);
      if (message.ptmsiSignature) heard.signatures.push(message.ptmsiSignature);
      if (message.type === 'authentication-response') heard.responses.push(message);
    };
    const { link, iu } = phone;
    const [sendFrame, sendOnIu] = [link.llc.send.bind(link.llc), iu.sendNas.bind(iu)];
    link.llc.send = (frame) => {
      const bytes = Buffer.isBuffer(frame) ? Buffer.from(frame) : encodeLlc(frame);
      const decoded = tryDecode(decodeLlc, bytes);
      heard.frames.push(bytes);
      if (heard.tllis.at(-1) !== phone.tlli) heard.tllis.push(phone.tlli);
      if (decoded.type === 'ui' && decoded.sapi === 1 && !decoded.encrypted) read(decoded.info);
      sendFrame(frame);
    };
    iu.sendNas = (nas) => {
      if (iu.connection?.security === undefined) read(nas);
      sendOnIu(nas);
    };
  }

  /** One request of a random kind, and often the answers that its procedure will ask for. */
  strike(victim) {
    if (victim?.ptmsi === undefined) return;
    const heard = this.#heard.get(victim);
    const tlli = this.#pick([
      victim.tlli,
      localTlli(victim.ptmsi),
      foreignTlli(victim.ptmsi),
      this.#recent(heard.tllis) ?? 0,
    ]);
    const cell = victim.rat === 'gb' && this.below(2) === 0 ? victim.cell : this.#pick(CELLS);
    const transmit = (frame) => this.lab.bss.uplink(cell, tlli, SIGNALLING_QOS, frame);
    const ui = (sapi, info) =>
      encodeLlc({
        type: 'ui',
        sapi,
        cr: false,
        nu: this.below(512),
        encrypted: this.below(5) === 0,
        protectedMode: true,
        info,
      });
    if (this.below(4) === 0) return transmit(this.#pick(this.#frames(heard, ui)));
    const onIu = this.#on3g && this.below(3) === 0;
    if (onIu) this.#on3g.iu.restart();
    const send = (message) => {
      const nas = Buffer.isBuffer(message) ? message : encodeUplinkNas(message);
      if (onIu) this.#on3g.send(nas);
      else transmit(ui(1, nas));
    };
    send(this.#pick(this.#messages(victim, heard)));
    for (let answers = this.below(4); answers > 0; answers--)
      this.lab.world.clock.after(this.below(40), () => send(this.#pick(this.#answers(victim, heard))));
  }

  #messages(victim, heard) {
    const { ptmsi, imsi, authentication, gmm } = victim;
    const { cksn } = authentication;
    const ptmsiSignature = this.#pick([
      undefined,
      hex('010203'),
      heard.signatures.at(-1),
      this.#recent(heard.signatures),
    ]);
    const oldRai = this.#pick([gmm.registration.rai, gmm.registration.rai, ELSEWHERE]);
    const identity = this.#pick([
      { kind: 'imsi', digits: imsi },
      { kind: 'tmsi', tmsi: ptmsi },
    ]);
    const update = updateRequest({
      ptmsi,
      ptmsiSignature,
      oldRai,
      cksn: this.#pick([cksn, 7]),
      pdpContextStatus: [],
    });
    const attach = attachRequest({ identity, oldRai, ptmsiSignature, cksn });
    const detach = {
      type: 'detach-request',
      detachType: 'gprs',
      powerOff: this.below(2) === 0,
      ptmsi,
      ptmsiSignature,
    };
    const transaction = { ti: 0, tiFlag: false };
    return [
      ...[update, attach, detach].flatMap((message) => [message, message, message]),
      { type: 'service-request', serviceType: 'data', ptmsi, cksn, pdpContextStatus: [] },
      activateRequest(),
      {
        type: 'activate-secondary-pdp-request',
        ti: 1,
        tiFlag: false,
        nsapi: 6,
        llcSapi: 3,
        qos: hex('000000'),
        linked: transaction,
      },
      { type: 'deactivate-pdp-request', ...transaction, cause: 36 },
      { type: 'modify-pdp-request', ...transaction },
      { type: 'sm-status', ...transaction, cause: 81 },
      this.#pick([hex('0808'), hex('0801'), hex('0a41')]),
      this.#pick(this.#answers(victim, heard)),
    ];
  }

  #answers({ imsi }, { responses }) {
    const wrong = { type: 'authentication-response', reference: this.below(16), res: hex('01020304') };
    return [
      imeiResponse,
      imeiResponse,
      { type: 'identity-response', identity: { kind: 'imsi', digits: imsi } },
      wrong,
      responses.at(-1) ?? wrong,
      { type: 'authentication-failure', cause: 20 },
      { type: 'authentication-failure', cause: 21, auts: Buffer.alloc(14) },
      {
        type: this.#pick([
          'attach-complete',
          'routing-area-update-complete',
          'ptmsi-reallocation-complete',
          'detach-accept',
        ]),
      },
    ];
  }

  /** User data, frames without a message, and the victim's own frames played again. */
  #frames({ frames }, ui) {
    const data = ui(3, Buffer.concat([hex('65000000'), FORGED]));
    const unnumbered = (type, cr) => encodeLlc({ type, sapi: 1, cr, pf: true, info: Buffer.alloc(0) });
    return [
      data,
      data,
      ui(1, Buffer.alloc(0)),
      unnumbered('null', false),
      unnumbered(this.#pick(['xid', 'sabm', 'disc']), this.below(2) === 0),
      frames.at(-1) ?? data,
      this.#recent(frames) ?? data,
      this.#pick(frames) ?? data,
    ];
  }

  #recent(items) {
    return this.#pick(items.slice(-3));
  }

  #pick(choices) {
    return choices[this.below(choices.length)];
  }
}
