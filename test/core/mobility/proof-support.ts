import { SIGNALLING_QOS } from '../../../src/codec/bssgp/index.js';
import { encodeLlc } from '../../../src/codec/llc/index.js';
import { encodeUplinkNas } from '../../../src/codec/nas/index.js';

/** Sends a frame in another phone's name. Whoever listens on that TLLI in that cell gets the answers. */
export function forge(lab, { tlli, cell }, message, frame = {}) {
  const info = Buffer.isBuffer(message) ? message : encodeUplinkNas(message);
  const fields = { type: 'ui', sapi: 1, cr: false, nu: 100, encrypted: false, protectedMode: true, info };
  lab.bss.uplink(cell, tlli, SIGNALLING_QOS, encodeLlc({ ...fields, ...frame }));
}

export const eventsOf = (lab, type) => lab.events.filter((event) => event.type === type);

/** The phone's later requests carry no signature, until it is given another. */
export function forgetSignature(phone) {
  phone.gmm.registration = { ...phone.gmm.registration, ptmsiSignature: undefined };
}
