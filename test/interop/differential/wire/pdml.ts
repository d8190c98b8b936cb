/** A capture as tshark's trees. */
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { DECODE_AS } from '../../support/capture.js';
import { SNS } from './runs.js';

export interface Field {
  /** The name in a display filter. A heading has none. */
  name: string;
  /** The line that tshark prints, without the picture of its bits. */
  text: string;
  /** The value alone. */
  show: string;
  /** In hex. */
  octets: string;
  start: number;
  end: number;
  children: Field[];
}

const ENTITIES = { amp: '&', lt: '<', gt: '>', quot: '"', '#x27': "'" };
const unescaped = (text: string) => text.replace(/&(\w+|#x27);/g, (whole, name) => ENTITIES[name] ?? whole);

function fieldOf(line: string): Field {
  function attribute(name: string) {
    const at = line.indexOf(` ${name}="`);
    const start = at + name.length + 3;
    return at < 0 ? '' : unescaped(line.slice(start, line.indexOf('"', start)));
  }
  const start = Number(attribute('pos'));
  return {
    name: attribute('name'),
    text: (attribute('showname') || attribute('show')).replace(/^(?:[01.]{4} +)+(?:= )?/, '').trim(),
    show: attribute('show'),
    octets: attribute('unmaskedvalue') || attribute('value'),
    start,
    end: start + Number(attribute('size')),
    children: [],
  };
}

/** For each packet that has a payload, its protocols from the lowest up. PDML has one tag to a line. */
export async function dissect(file: string) {
  const args = ['-n', '-r', file, ...DECODE_AS, '-d', `udp.port==${SNS.port},gprs-ns`, '-T', 'pdml'];
  args.push('-o', 'sctp.tsn_analysis:TRUE', '-Y', 'udp || m3ua || (gsm_ipa && tcp.port == 4222)');
  const { stdout } = await promisify(execFile)('tshark', args, { maxBuffer: 1 << 28 });
  const packets: Field[][] = [];
  const open: Field[][] = [];
  for (const line of stdout.split('\n')) {
    const [, closing, tag] = /^\s*<(\/?)(packet|proto|field)\b/.exec(line) ?? [];
    if (closing) open.pop();
    else if (tag === 'packet') open.push((packets[packets.length] = []));
    else if (tag) {
      const field = fieldOf(line);
      if (!line.includes(' hide="yes"')) open.at(-1).push(field);
      if (!line.endsWith('/>')) open.push(field.children);
    }
  }
  return packets;
}

/** The fields and all below them, in tshark's order. */
export function flatten(fields: Field[], all: Field[] = []) {
  for (const field of fields) {
    all.push(field);
    flatten(field.children, all);
  }
  return all;
}

export const find = (fields: Field[], name: string) => flatten(fields).find((field) => field.name === name);
