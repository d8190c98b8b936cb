import { decodeLlcXid } from '../../src/codec/llc/index.js';
import { stateOf } from '../../src/gb/sndcp/sndcp.js';
import { RFC1144, V42BIS } from '../../src/codec/sndcp/index.js';
import { expect } from 'chai';
import { stream, text } from '../compression/support.js';
import { hex } from '../support/bytes.js';

export const PASSIVE = 'compression rfc1144 passive\ncompression v42bis passive\n';
export const HEADERS = 'compression rfc1144 active slots 8\n';
export const DATA = 'compression v42bis active direction both codewords 1024 strlen 30\n';
export const ACTIVE = HEADERS + DATA;

export const NSAPI_5 = 1 << 5;
export const header = (fields = {}) => ({ ...RFC1144, nsapis: NSAPI_5, ...fields });
export const data = (fields = {}) => ({ ...V42BIS, nsapis: NSAPI_5, ...fields });

export const count = (lab, name) => lab.count('gb:compression', name);
export const linkOf = (lab) => [...lab.sgsn.gb.links.all()][0];
export const compressionOf = (lab) => stateOf(linkOf(lab))?.compression;

/** A phone with a context. It accepts every offer, unless `prepare` says otherwise. */
export async function online(lab, prepare = (phone) => phone) {
  const phone = await lab.attached();
  phone.link.sndcp.compression.answer = (offered) => offered;
  prepare(phone);
  return { phone, compression: phone.link.sndcp.compression, ...(await activate(lab, phone)) };
}

export async function activate(lab, phone, options = {}) {
  const session = await lab.run(phone.activate({ apn: 'internet', ...options }));
  await lab.advance();
  return { session, context: lab.ggsn.contextOf(phone.imsi, session.nsapi) };
}

/** The layer-3 parameters of the XID commands that the phone has got, in hex. */
export const offers = (phone) =>
  phone.link.llc.inbox.all
    .filter(({ frame }) => frame.type === 'xid' && frame.cr && frame.sapi !== 1)
    .map(({ frame }) => decodeLlcXid(frame.info)[0].value.toString('hex'));

/** Sends layer-3 parameters, and gives those of the answer. Both are in hex. */
export async function ask(lab, phone, parameters, sapi = 3) {
  const [answer] = await lab.run(phone.link.llc.xid(sapi, [{ type: 11, value: hex(parameters) }]));
  return answer.value.toString('hex');
}

export const squeezed = (spaced) => spaced.replaceAll(' ', '');

/** What arrives at either end from now on. */
export function watch(lab, session) {
  const arrived = { up: [], down: [] };
  lab.ggsn.onPacket = (packet) => arrived.up.push(Buffer.from(packet));
  session.onPacket = (packet) => arrived.down.push(packet);
  return arrived;
}

let port = 2000;

/** Sends five packets of a new connection each way, which must arrive as they were. Gives the schemes that saved something. */
export async function exchange(lab, { phone, session, context }) {
  const { saved } = phone.link.sndcp.compression;
  const before = structuredClone(saved);
  const arrived = watch(lab, session);
  const packets = Array.from({ length: 5 }, stream(text(1200), { sourcePort: ++port }));
  for (const packet of packets) {
    session.send(packet);
    lab.ggsn.sendDownlink(context, packet);
  }
  await lab.advance();
  expect(arrived).to.deep.equal({ up: packets, down: packets });
  expect(phone.violations).to.deep.equal({});
  return ['uplink', 'downlink'].flatMap((way) =>
    ['header', 'data'].filter((kind) => saved[way][kind] > before[way][kind]).map((kind) => `${way} ${kind}`),
  );
}

export const ALL = ['uplink header', 'uplink data', 'downlink header', 'downlink data'];
