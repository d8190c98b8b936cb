import { mkdtemp, readFile, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readConfigFile } from '../../config/index.js';
import { describeEvent } from '../../core/monitoring/describe-event.js';
import type { SgsnEvent } from '../../events/event.js';
import { delay } from '../../platform/clock.js';
import { Log } from '../../platform/log.js';
import { Bss, Ggsn, Hlr, Rnc, RncLink } from '../../simulator/index.js';
import { startDaemon } from '../../daemon/daemon.js';
import { print, warn } from '../output.js';
import { stopSignal } from '../../daemon/signals.js';
import { BEAT_MS, DEMO_3G_AREA, DEMO_CELLS, playStory, say } from '../../simulator/demo-story.js';
import { simulatorScope } from '../simulation.js';

export interface DemoOptions {
  readonly keepRunning?: boolean;
}

/** 0.23.1 */
const RNC_POINT_CODE = 185;
/** The other events would crowd the screen; `sgsn events` has them all. */
const SHOWN =
  /authenticated|service-requested|attach-(completed|rejected)|rau-completed|cell-changed|detach-requested|context-(created|deleted)/;

function configText(folder: string, ggsn: Ggsn, hlr: Hlr, rnc: Rnc): string {
  return `! Every port is a free one on loopback.
http bind 127.0.0.1 0
line vty
 bind 127.0.0.1 0
ctrl
 bind 127.0.0.1 0
cs7 instance 0
 asp stp ${rnc.link.stp.port} 0 m3ua tcp
  remote-ip 127.0.0.1
ns
 bind udp local
  listen 127.0.0.1 0
  accept-ipaccess
sgsn
 gtp state-dir ${folder}
 gtp local-ip 127.0.0.1
 gtp control-port 0
 gtp user-port 0
 gtp v0-port 0
 ggsn 0 remote-ip ${ggsn.address}
 ggsn 0 control-port ${ggsn.control.port}
 ggsn 0 user-port ${ggsn.user.port}
 apn * ggsn 0
 auth-policy remote
 gsup remote-ip ${hlr.local.address}
 gsup remote-port ${hlr.local.port}
 encryption gea 3 4
 encryption uea 1 2
 iu rnc-user-port ${rnc.userPlane.local.port}
 cdr filename ${join(folder, 'cdr.csv')}
 cdr trap
 cdr interval 3
`;
}

function show(event: SgsnEvent): void {
  if ('mmId' in event && SHOWN.test(event.type)) say(event.imsi ?? '', describeEvent(event));
}

/** `sgsn demo`: the real daemon, with a simulated network around it. */
export async function demo({ keepRunning = false }: DemoOptions): Promise<void> {
  const interrupted = stopSignal();
  const simulated = simulatorScope();
  const folder = await mkdtemp(join(tmpdir(), 'event-sgsn-'));
  const ggsn = await Ggsn.start(simulated);
  const hlr = await Hlr.start(simulated, { hlrNumber: '99910' });
  const rnc = await Rnc.bind(simulated, {
    link: await RncLink.listen(simulated, { pointCode: RNC_POINT_CODE }),
    cells: [DEMO_3G_AREA],
  });
  await writeFile(join(folder, 'osmo-sgsn.cfg'), configText(folder, ggsn, hlr, rnc));
  const log = new Log();
  log.add({
    wants: (_category, level) => level === 'error',
    write: (_category, _level, message) => warn(message),
  });
  const daemon = await startDaemon(readConfigFile(join(folder, 'osmo-sgsn.cfg')).config, log);
  const { bus, gb, gn } = daemon.sgsn;
  const [port] = gb.ns.binds.keys();
  if (port === undefined || gn.userPlane === undefined)
    throw new Error('the daemon has not opened its ports');
  ggsn.sgsnUserPort = rnc.userPlane.sgsnPort = gn.userPlane.local.port;
  bus.on('event', show);
  await rnc.connect();
  while (!daemon.sgsn.hlr.status.connected) await delay(simulated.clock, 10);
  await print(
    `The SGSN is up: Gb on ${port.local.key}, CTRL on ${daemon.ctrl.local.key}, files in ${folder}\n`,
  );
  await print(`The web console is at ${daemon.consoleUrl ?? ''}\n`);
  await print(
    keepRunning
      ? 'Simulated phones come and go until Ctrl-C.\n\n'
      : 'Simulated phones come and go for ten seconds.\n\n',
  );

  const stage = {
    bss: await Bss.start(simulated, { sgsn: port.local, cells: DEMO_CELLS }),
    hlr,
    rnc,
    beatMs: BEAT_MS,
    say,
  };
  const play = async (): Promise<void> => {
    await playStory(stage);
    if (keepRunning) return play();
  };
  await Promise.race([play(), interrupted]);
  simulated.close();
  await daemon.stop();

  const rows = (await readFile(join(folder, 'cdr.csv'), 'utf8').catch(() => '')).split('\n');
  // Besides the rows there are the header, and the empty piece behind the last line.
  const [which, shown] = rows.length > 42 ? [', the last 40', rows.slice(-41)] : ['', rows];
  await print(`\nThe CDRs${which}:\n\n${shown.join('\n')}
The config, the CDR file and the journal are in ${folder}. Try:
  npx sgsn events --state-dir ${folder} --imsi 001010000000001
  npx sgsn replay --state-dir ${folder}
`);
}
