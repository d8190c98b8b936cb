import { decodeBssgp } from '../../src/codec/bssgp/index.js';
import { decodeNs, encodeNs } from '../../src/codec/ns/index.js';
import { copyOf, endpoint, sendMessage } from '../../src/platform/network.js';
import { Bss } from '../../src/simulator/index.js';
import { GB, HOME } from '../support/lab.js';

export const PCU = endpoint('127.0.0.3', 23001);
export const FOREIGN = endpoint('127.0.0.66', 23001);
export const OWN_CELL = { ...HOME, ci: 77 };

/** Configuration for a scenario. The first bind is `local`. */
export const ns = (...lines) => `ns\n${lines.map((line) => ` ${line}\n`).join('')}`;
export const DYNAMIC_SNS = ['bind udp local', ' accept-dynamic-ip-sns'];
export const SECOND_BIND = ['bind udp second', ' listen 127.0.0.11 23000'];

/** What comes after the lines of `DIALECTS[dialect]` is NSE 7 at `PCU`. */
export const DIALECTS = {
  'ip.access': [ns(), 'ipa'],
  'static ip.access': [ns('nse 7', ' nsvc ipa local 127.0.0.3 23001 nsvci 7'), 'ipa'],
  static: [ns('nse 7', ' nsvc udp local 127.0.0.3 23001'), 'static'],
  'IP-SNS': [ns(...DYNAMIC_SNS), 'sns'],
  'configured IP-SNS': [ns('nse 7 ip-sns-role-sgsn', ' ip-sns-bind local'), 'sns'],
};

/** It becomes the BSS of the lab's new phones. */
export async function startPcu(lab, dialect, options = {}) {
  const all = { sgsn: GB, local: PCU, nsei: 7, cells: [OWN_CELL], dialect, ...options };
  lab.bss = await lab.run(Bss.start(lab.world, all));
  await lab.advance();
  return lab.bss;
}

/** A socket that answers only NS-ALIVE, and that only while `alive`. */
export async function rawPeer(lab, local = PCU, sgsn = GB) {
  const port = await lab.world.network.bindUdp(local, (buffer, start, end, from) => {
    const pdu = decodeNs(copyOf(buffer, start, end));
    if (pdu.type === 'alive' && peer.alive) peer.send({ type: 'alive-ack' }, from);
    else peer.got.push(pdu.type === 'unitdata' ? decodeBssgp(pdu.sdu) : pdu);
  });
  const peer = {
    alive: true,
    got: [],
    element: (signallingWeight = 1, dataWeight = 1) => ({
      address: local.address,
      port: local.port,
      signallingWeight,
      dataWeight,
    }),
    send: (pdu, to = sgsn) => sendMessage(port, Buffer.isBuffer(pdu) ? pdu : encodeNs(pdu), to),
    /** What arrives in that time. */
    async during(ms = 100) {
      peer.got = [];
      await lab.advance(ms);
      return peer.got;
    },
    ask: (pdu) => (peer.send(pdu), peer.during()),
  };
  return peer;
}

export const types = (pdus) => pdus.map(({ type }) => type);
export const states = (lab, nsei = 7) =>
  Array.from(lab.sgsn.gb.ns.nses.get(nsei)?.nsvcs ?? [], ({ state }) => state);
export const cellsOf = (lab, nsei = 7) =>
  [...lab.sgsn.gb.bvcs.all()].filter(({ nse }) => nse.nsei === nsei).map(({ cell }) => cell.ci);
export const remotes = (lab, nsei = 7) =>
  Array.from(lab.sgsn.gb.ns.nses.get(nsei)?.nsvcs ?? [], ({ remote }) => remote.key);

/** Collects the log lines at level `notice` from now on. */
export function noticesOf(lab) {
  const lines = [];
  lab.sgsn.env.log.add({
    wants: (_category, level) => level === 'notice',
    write: (...line) => lines.push(line[2]),
  });
  return lines;
}
