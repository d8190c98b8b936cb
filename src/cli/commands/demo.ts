import { mkdtemp, readFile, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readConfigFile } from '../../config/index.js';
import { describeEvent } from '../../core/monitoring/describe-event.js';
import { startDaemon } from '../../daemon/daemon.js';
import { stopSignal } from '../../daemon/signals.js';
import type { SgsnEvent } from '../../events/event.js';
import { delay } from '../../platform/clock.js';
import { Log } from '../../platform/log.js';
import { BEAT_MS, DEMO_3G_AREA, DEMO_CELLS, playStory } from '../../simulator/demo-story.js';
import { Bss, Ggsn, Hlr, Rnc, RncLink } from '../../simulator/index.js';
import { demoConfig } from '../demo-config.js';
import { print, warn } from '../output.js';
import { say, simulatorScope } from '../simulation.js';

export interface DemoOptions {
  readonly keepRunning?: boolean;
  readonly pool?: boolean;
}

/** This is point code 0.23.1. */
const RNC_POINT_CODE = 185;
/** The events that the demo prints. The others would crowd the screen; `sgsn events` has them all. */
const SHOWN =
  /authenticated|service-requested|attach-(completed|rejected)|rau-completed|cell-changed|detach-requested|context-(created|deleted)/;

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
  await writeFile(join(folder, 'osmo-sgsn.cfg'), demoConfig(folder, ggsn, hlr, rnc));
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
