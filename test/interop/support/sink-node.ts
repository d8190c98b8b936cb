/** A daemon with a simulated network of its own, for the tests of its sinks. */
import { join } from 'node:path';
import { endpoint } from '../../../src/platform/network.js';
import { Bss, Ggsn, Phone } from '../../../src/simulator/index.js';
import { textOf } from '../../support/files.js';
import { command, SGSN } from './command.js';
import type { Lab } from './lab.js';

/** The whole rows of a CSV file, without its header. */
export const rowsOf = (path) => textOf(path).split('\n').slice(1, -1);

/** Waits until the journal in that folder says that every sink has everything. */
export async function sinksDrained(folder: string) {
  for (const end = performance.now() + 45_000; ;) {
    const { stdout, stderr } = await command('sinks', '--state-dir', folder);
    if (/^(.*up to date\n)+$/.test(stdout)) return;
    if (performance.now() > end) throw new Error(`${folder} is still behind:\n${stdout}${stderr}`);
  }
}

/** An SGSN on 127.0.<number>.1, with a simulated GGSN and BSS. `lines` go under the node `sgsn`. */
export async function startNode(
  lab: Lab,
  name: string,
  number: number,
  lines: string[],
  wrapper: string[] = [],
) {
  const at = (host) => `127.0.${number}.${host}`;
  await Ggsn.start(lab.platform, { address: at(2), controlPort: 2123, userPort: 2152, v0Port: 3386 });
  const config = `line vty\n bind ${at(1)}\nctrl\n bind ${at(1)}
ns\n bind udp local\n  listen ${at(1)} 23000\n  accept-ipaccess
sgsn\n node-name ${name}\n gtp local-ip ${at(1)}\n ggsn 0 remote-ip ${at(2)}\n auth-policy accept-all
 cdr filename cdr.csv\n${lines.map((line) => ` ${line}\n`).join('')}`;
  const folder = join(lab.dir, name);
  let phones = 0;
  const node = {
    folder,
    peer: undefined,
    rows: () => rowsOf(join(folder, 'cdr.csv')),
    async start() {
      const peer = (node.peer = lab.start(name, [...wrapper, ...SGSN, '-c', 'sgsn.cfg'], {
        'sgsn.cfg': config,
      }));
      await peer.until('it is ready', () => peer.log.includes('event-sgsn is ready'));
    },
    /** So many new phones attach and open a context; every second one then leaves. */
    async serve(count) {
      for (let left = count; left > 0; left -= 20)
        await Promise.all(Array.from({ length: Math.min(20, left) }, visit));
    },
    drained: () => sinksDrained(folder),
  };
  async function visit(_, index) {
    const phone = new Phone(bss, { imsi: `00101${number}${String(++phones).padStart(9, '0')}` });
    await phone.attach();
    await phone.activate({ apn: 'internet' });
    if (index % 2 === 0) await phone.detach();
  }
  await node.start();
  const bss = await Bss.start(lab.platform, { sgsn: endpoint(at(1), 23000), local: endpoint(at(3), 23001) });
  return node;
}
