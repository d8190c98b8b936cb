/** What the SGSN sent in each step of a capture. */
import { MARKER } from '../../support/capture.js';
import { GB, GGSN_ADDRESS, SGSN_ADDRESS } from '../../support/nodes.js';
import { STP } from '../../support/osmo-stp.js';
import { type Element, elementsOf } from './elements.js';
import { dissect, type Field, find } from './pdml.js';
import { Roles } from './roles.js';
import { GSUP_RELAY, SNS } from './runs.js';

export interface Layer {
  /** As in `BSSGP DL-UNITDATA`. */
  name: string;
  elements: Element[];
}

export interface Message {
  interface: 'Gb' | 'Iu' | 'Gn' | 'GSUP';
  /** That of its highest layer. */
  name: string;
  layers: Layer[];
}

const SGSN_POINT_CODE = '188';

/** By tshark's name for a protocol: ours, and the fields that may give the message's type. */
const PROTOCOLS = {
  'gprs-ns': ['', 'nsip.pdu_type'],
  bssgp: ['BSSGP', 'bssgp.pdu_type'],
  llcgprs: ['LLC', 'llcgprs.ucom'],
  sndcp: ['SNDCP', 'sndcp.t'],
  sndcpxid: ['SNDCP XID'],
  'gsm_a.dtap': ['', 'gsm_a.dtap.msg_gmm_type', 'gsm_a.dtap.msg_sm_type'],
  m3ua: ['M3UA', 'm3ua.message_type'],
  sccp: ['SCCP', 'sccp.message_type'],
  sccpmg: ['SCMG', 'sccpmg.message_type'],
  ranap: ['RANAP'],
  gtp: ['GTP', 'gtp.message'],
  gsm_ipa: ['IPA'],
  ipaccess: ['IPA', 'ipaccess.msg_type'],
  gsup: ['GSUP', 'gsup.msg_type'],
};

/** They go by the clock, and are compared only in the step that calls for one. */
const KEEP_ALIVES = { 'IPA PING?': 'start', 'NS-ALIVE-ACK': 'NS test', 'M3UA Heartbeat (BEAT)': undefined };

export const NS_ALIVE = 'NS-ALIVE';

function nameOf(protocol: Field) {
  const [prefix, ...typeFields] = PROTOCOLS[protocol.name];
  if (protocol.name === 'ranap') return `RANAP ${find([protocol], 'ranap.value_element').children[0].text}`;
  if (find([protocol], 'llcgprs.nu')) return 'LLC UI';
  const type = typeFields.map((name) => find([protocol], name)).find(Boolean);
  const text = type?.text.replace(/^.*?: | \(\w+\)$/g, '').replaceAll('_', '-') ?? '';
  return `${prefix} ${text}`.trim();
}

/** A segment of TCP or a packet of SCTP may hold several messages. */
function split(packet: Field[]) {
  const messages: Field[][] = [];
  for (const layer of packet) {
    if (['gprs-ns', 'gtp', 'm3ua', 'gsm_ipa'].includes(layer.name)) messages.push([]);
    messages.at(-1)?.push(layer);
  }
  return messages;
}

const plainElement = (name: string, line: string): Element => ({ name, lines: [line], roles: [] });

function layersOf(protocols: Field[], roles: Map<Field, string>) {
  const layers: Layer[] = [];
  for (const protocol of protocols) {
    if (protocol.name in PROTOCOLS) {
      layers.push({ name: nameOf(protocol), elements: elementsOf(protocol, roles) });
    } else if (protocol.name === '_ws.malformed') {
      layers.at(-1).elements.push(plainElement('malformed', protocol.text));
    } else if (protocol.name === 'ip') {
      // The addresses in a user's packet depend on how many contexts the GGSN has had.
      layers.at(-1).elements.push(plainElement('IP packet', find([protocol], 'ip.len').text));
    }
  }
  return layers;
}

/** The messages by step, without those of the steps that only prepare another. */
export async function sentBySgsn(file: string) {
  const packets = await dissect(file);
  const shown = (fields: Field[], name: string) => find(fields, name)?.show;
  const fromSgsn = packets.find(
    (packet) =>
      shown(packet, 'm3ua.protocol_data_opc') === SGSN_POINT_CODE &&
      shown(packet, 'sctp.dstport') === `${STP.port}`,
  );
  const sctpPort = fromSgsn && shown(fromSgsn, 'sctp.srcport');

  const roles = new Roles();
  const steps = new Map<string, Message[]>();
  let step = '';
  for (const packet of packets) {
    const [ip, transport] = packet.slice(packet.findIndex(({ name }) => name === 'ip'));
    const [from, to] = ['src', 'dst'].map((end) => ({
      address: shown([ip], `ip.${end}`),
      port: shown([transport], `${transport.name}.${end}port`),
    }));
    if (to.address === MARKER.address) {
      const label = Buffer.from(find([transport], 'udp.payload').octets, 'hex').toString();
      const [kind, ...words] = label.split(' ');
      if (kind === 'phone') roles.startStory(words);
      if (kind === 'step') steps.set((step = words.join(' ')), []);
      continue;
    }
    const isSent = {
      udp: from.address === SGSN_ADDRESS,
      tcp: to.address === GSUP_RELAY.address,
      sctp: from.port === sctpPort,
    }[transport.name];
    const isReceived = {
      udp: to.address === SGSN_ADDRESS,
      tcp: from.address === GSUP_RELAY.address,
      sctp: to.port === sctpPort,
    }[transport.name];

    for (const protocols of split(packet)) {
      if (isReceived) roles.receive(protocols);
      if (!isSent) continue;
      const found = roles.send(protocols);
      if (!step) continue;
      const layers = layersOf(protocols, found);
      const { name } = layers.at(-1);
      if (name in KEEP_ALIVES && KEEP_ALIVES[name] !== step) continue;
      // Whether an NS test is repeated depends on which side's comes first.
      if (name === NS_ALIVE && steps.get(step).some((other) => other.name === name)) continue;
      if (transport.name === 'udp') {
        layers[0].elements.push(plainElement('UDP', `from port ${from.port} to ${to.address}:${to.port}`));
      }
      const isGb = [GB.port, SNS.port].includes(Number(from.port));
      const over = { udp: isGb ? 'Gb' : to.address === GGSN_ADDRESS ? 'Gn' : 'Iu', tcp: 'GSUP', sctp: 'Iu' };
      steps.get(step).push({ interface: over[transport.name], name, layers });
    }
  }
  steps.delete('');
  return steps;
}
