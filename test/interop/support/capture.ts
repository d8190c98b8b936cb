import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { endpoint, sendMessage } from '../../../src/platform/network.js';
import type { Lab } from './lab.js';
import { CTRL_PORT, GB } from './nodes.js';

export const MARKER = endpoint('127.0.0.9', 9);
export const DECODE_AS = ['-d', `udp.port==${GB.port},gprs-ns`, '-d', `tcp.port==${CTRL_PORT},gsm_ipa`];

/** Records all UDP, TCP and SCTP on `lo`. */
export async function startCapture(lab: Lab) {
  const file = join(lab.dir, 'dumpcap', 'lo.pcapng');
  const peer = lab.start('dumpcap', ['dumpcap', '-q', '-i', 'lo', '-f', 'udp or tcp or sctp', '-w', file]);
  const port = await lab.platform.network.bindUdp(MARKER, () => undefined);

  /** Once a marker is in the file, so is all that was sent before it. */
  const mark = (text: string) =>
    peer.until(`"${text}" is in the capture`, () => {
      sendMessage(port, Buffer.from(text), MARKER);
      return existsSync(file) && readFileSync(file).includes(text);
    });
  await mark('start of the capture');

  return {
    /** Puts a text in the capture. The platform's port would send it only later, after what follows. */
    async label(text: string) {
      const socket = createSocket('udp4');
      await new Promise((sent) => socket.send(text, MARKER.port, MARKER.address, sent));
      socket.close();
    },
    async stop() {
      await mark('end of the capture');
      await peer.stop();
      return new Dissection(file);
    },
  };
}

/** What tshark makes of a capture. Every method takes a display filter. */
export class Dissection {
  constructor(
    readonly file: string,
    readonly options: string[] = [],
  ) {}

  /** The full tree of each packet. */
  text(filter: string) {
    return this.#tshark(filter, '-V');
  }

  /** A row for each packet. A field that occurs several times has its values joined by commas. */
  fields(filter: string, ...names: string[]) {
    const output = this.#tshark(filter, '-T', 'fields', ...names.flatMap((name) => ['-e', name]));
    return output
      .split('\n')
      .slice(0, -1)
      .map((line) => line.split('\t'));
  }

  /** The protocols that occur. */
  layers(filter: string) {
    return [...new Set(this.fields(filter, 'frame.protocols').flatMap(([stack]) => stack.split(':')))];
  }

  /** A line for each packet that is malformed, or draws a warning from a dissector above TCP. */
  complaints(filter: string) {
    // tshark warns of every frame with no information field, but a DM or a NULL never has one.
    const bare = 'llcgprs.no_info_field && llcgprs.ucom <= 1';
    // On a busy machine TCP retransmits even on loopback, and the other side reports the duplicate.
    const ofTcp = 'tcp.analysis.flags || tcp.options.sack.dsack || tcp.flags.reset == 1';
    const warned = `_ws.expert.severity >= "Warning" && !(${bare}) && !(${ofTcp})`;
    const faulty = `_ws.malformed || (${warned})`;
    const rows = this.fields(
      `(${filter}) && (${faulty})`,
      'frame.number',
      '_ws.col.Info',
      '_ws.expert.message',
    );
    return rows.map((row) => row.join(' | '));
  }

  /** The verdict on each LLC frame. tshark gives it in the FCS's label only, and in no field. */
  fcsVerdicts(filter: string) {
    const labels = this.text(`(${filter}) && llcgprs`).matchAll(/^ +FCS: 0x[0-9a-f]+ +\(([^)]*)\)/gm);
    return [...labels].map(([, verdict]) => verdict);
  }

  #tshark(filter: string, ...format: string[]) {
    const args = ['-n', '-r', this.file, ...DECODE_AS, ...this.options, '-Y', filter, ...format];
    return execFileSync('tshark', args, { encoding: 'utf8', stdio: 'pipe', maxBuffer: 1e8 });
  }
}
