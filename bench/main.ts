/** `npm run bench -- [--rival COMMAND] [--runs N] [PART...]`; docs/performance.md describes the parts. */
import { cpus, networkInterfaces, release } from 'node:os';
import { parseArgs } from 'node:util';
import { packets } from './compare.js';
import { compression } from './compression.js';
import { delay } from './delay.js';
import { deliver } from './deliver.js';
import { growth, million, sessions } from './growth.js';
import { churn, overload } from './overload.js';
import type { Options } from './report.js';
import { signalling } from './signalling.js';
import { backlog, lag, replay, sinks } from './sinks.js';
import { replication, takeover } from './standby.js';
import { tariff } from './tariff.js';
import { traffic } from './traffic.js';
import { verify } from './verify.js';

const PARTS: Record<string, ((options: Options) => Promise<void>) | undefined> = {
  traffic,
  packets,
  signalling,
  sessions,
  growth,
  delay,
  tariff,
  overload,
  compression,
  replay,
  sinks,
  backlog,
  lag,
  million,
  churn,
  verify,
  deliver,
  replication,
  takeover,
};
const HEADLINE = ['traffic', 'packets', 'signalling', 'delay'];

const { values, positionals } = parseArgs({
  options: { rival: { type: 'string', default: 'osmo-sgsn' }, runs: { type: 'string', default: '3' } },
  allowPositionals: true,
});
if (Object.keys(networkInterfaces()).join() !== 'lo')
  throw new Error('the benchmark needs its own network namespace: use npm run bench');
console.log(`${cpus()[0]?.model ?? 'Unknown CPU'}, Linux ${release()}, Node ${process.version}`);
for (const name of positionals.length > 0 ? positionals : HEADLINE) {
  const part = PARTS[name];
  if (part === undefined)
    throw new Error(`there is no part "${name}"; there are: ${Object.keys(PARTS).join(', ')}`);
  await part({ rival: values.rival.split(' '), runs: Number(values.runs) });
}
process.exit(0);
