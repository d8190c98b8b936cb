/** Protocol Configuration Options (TS 24.008 §10.5.6.3), less the passwords. */
import { Reader } from '../../../codec/reader.js';
import { Writer } from '../../../codec/writer.js';
import type { Blanked } from '../packet.js';
import { Copy, decoded, zeros } from './copy.js';

const [IPCP, IPV6CP, LCP, PAP, CHAP] = [0x8021, 0x8057, 0xc021, 0xc023, 0xc223];
const PPP_HEADER_LENGTH = 4;

/** The length of each container that holds an address, a mode or an MTU. An empty one of any kind is a request. */
const CONTAINERS: Partial<Record<number, number>> = {
  0x01: 16,
  0x03: 16,
  0x05: 1,
  0x0c: 4,
  0x0d: 4,
  0x10: 2,
};

/** RFC 1334 §2.2, RFC 1994 §4: the names stay. The text of an acknowledgement is zeroed, as it may quote anything. */
function blankPpp(protocol: number, packet: Buffer): Buffer | undefined {
  const reader = new Reader(packet);
  const header = reader.bytes(PPP_HEADER_LENGTH);
  if (header.readUInt16BE(2) !== packet.length) return undefined;
  if (protocol === IPCP || protocol === IPV6CP || protocol === LCP) return packet;
  const [code] = header;
  const writer = new Writer().bytes(header);
  if (protocol === PAP && code === 1) writer.lv(reader.lv()).lv(zeros(reader.lv()));
  else if (protocol === CHAP && (code === 1 || code === 2))
    writer.lv(zeros(reader.lv())).bytes(reader.rest());
  else if (protocol === PAP || protocol === CHAP) writer.bytes(zeros(reader.rest()));
  const blanked = writer.finish();
  // A CHAP value that is shorter than a digest may have its rest in the name.
  const isShort = protocol === CHAP && code === 2 && (packet[PPP_HEADER_LENGTH] ?? 0) < 16;
  return blanked.length === packet.length && !isShort ? blanked : undefined;
}

function blankContainers(pco: Buffer): Blanked {
  const reader = new Reader(pco);
  const copy = new Copy().u8(reader.u8());
  while (reader.remaining > 0) {
    const [id, content] = [reader.u16(), reader.lv()];
    const isPlain = content.length === 0 || CONTAINERS[id] === content.length;
    const kept = isPlain
      ? content
      : id >= IPCP
        ? decoded((packet) => blankPpp(id, packet), content)
        : undefined;
    if (kept === undefined) copy.leaveOut();
    else copy.u16(id).lv(kept);
  }
  return copy.blanked();
}

export function blankPco(pco: Buffer): Blanked {
  return decoded(blankContainers, pco) ?? { bytes: pco.subarray(0, 1), isWhole: false };
}
