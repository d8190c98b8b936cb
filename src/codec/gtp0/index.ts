/** GTPv0 (GSM 09.60), with the message values of version 1. Flow labels stand in the TEID fields. */
export { encodeGtp0, decodeGtp0, refuseGtp0 } from './packet.js';
export * from './gpdu.js';
export { flowLabelOf, GTP0_HEADER_LENGTH, peekGtp0Header, splitTid, tidOf } from './header.js';
