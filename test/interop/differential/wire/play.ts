/** `play.ts DIR 2G|3G hlr|local` plays the stories against each SGSN, and leaves the captures in DIR. */
import { copyFileSync } from 'node:fs';
import { Lab } from '../../support/lab.js';
import { startNetwork } from './network.js';
import { captureOf, type Run, SGSNS } from './runs.js';
import { playGb } from './stories-gb.js';
import { playIu } from './stories-iu.js';

const [dir, access, admission] = process.argv.slice(2);

for (const sgsn of SGSNS) {
  const run = { sgsn, access, hlr: admission === 'hlr' } as Run;
  const lab = new Lab();
  try {
    const network = await startNetwork(lab, run);
    await (access === '2G' ? playGb : playIu)(network);
    copyFileSync(await network.stop(), captureOf(dir, run));
    await lab.close(false);
  } catch (error) {
    await lab.close(true);
    console.error(run, error);
    process.exit(1);
  }
}
process.exit(0);
