/** Phones and the peers of an SGSN. They speak the real protocols, on real or simulated sockets and time. */
export { Bss, DEFAULT_CELL } from './bss/bss.js';
export { BssPool } from './bss/pool.js';
export { DnsServer } from './dns/server.js';
export { Zone } from './dns/zone.js';
export { NoAnswerError, RejectedError } from './errors.js';
export { Ggsn } from './ggsn/ggsn.js';
export { Hlr } from './hlr/hlr.js';
export { encodeEcho } from './icmp.js';
export { Phone } from './phone/phone.js';
export type { Session } from './phone/session.js';
export { TcpClient } from './phone/tcp-client.js';
export { n201UParameter } from './phone/xid.js';
export { RncLink } from './sigtran/rnc-link.js';
export { DEFAULT_SERVICE_AREA, Rnc } from './rnc/rnc.js';
export { TcpFlag } from './tcp-segment.js';
