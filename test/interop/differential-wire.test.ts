/** The same stories against OsmoSGSN and us. Whatever the two send differently is a row of differences.md. */
import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { projectPath } from '../support/files.js';
import { expectListed } from './differential/table.js';
import { compare, INTERFACES } from './differential/wire/compare.js';
import { sentBySgsn } from './differential/wire/messages.js';
import { captureOf, type Run, SGSNS } from './differential/wire/runs.js';
import { assertOwnNamespace } from './support/namespace.js';
import { runOnSctpKernel } from './support/sctp-kernel.js';

const LIMIT_MS = 600_000;
const PLAY = [process.execPath, '--import=tsx', projectPath('test/interop/differential/wire/play.ts')];

const NAS = [
  ...['Identity Request', 'Authentication and Ciphering Req', 'Authentication and Ciphering Rej'],
  ...[
    'Attach Accept',
    'Attach Reject',
    'Detach Accept',
    'Routing Area Update Accept',
    'Routing Area Update Reject',
  ],
  ...['Activate PDP Context Accept', 'Activate PDP Context Reject', 'Deactivate PDP Context Accept'],
];
/** Both must have sent these, so that stories that come to nothing against either cannot pass for agreement. */
const EXPECTED = {
  Gb: [
    ...NAS,
    ...[
      'Detach Request',
      'Deactivate PDP Context Request',
      'SNDCP SN-UNITDATA PDU',
      'LLC XID',
      'LLC DM-response',
    ],
    ...['BSSGP BVC-RESET-ACK', 'BSSGP PAGING-PS', 'BSSGP SUSPEND-ACK', 'BSSGP RESUME-ACK', 'BSSGP STATUS'],
    ...['NS-RESET-ACK', 'NS-ALIVE', 'NS-BLOCK-ACK', 'SNS-CONFIG'],
  ],
  Iu: [
    ...NAS,
    ...['Service Accept', 'Service Reject', 'RANAP SecurityModeCommand', 'RANAP CommonID'],
    ...['RANAP RAB-AssignmentRequest', 'RANAP Iu-ReleaseCommand', 'RANAP ResetAcknowledge'],
    ...['SCCP Connection Confirm', 'SCCP Released', 'M3UA Registration request (REG-REQ)'],
  ],
  Gn: [
    'GTP Create PDP context request',
    'GTP Delete PDP context request',
    'GTP Delete PDP context response',
    'GTP T-PDU',
  ],
  GSUP: [
    ...['IPA IDENTITY RESPONSE', 'GSUP SendAuthInfo Request', 'GSUP UpdateLocation Request'],
    ...['GSUP InsertSubscriberData Result', 'GSUP PurgeMS Request'],
    ...['GSUP LocationCancel Result', 'GSUP LocationCancel Error'],
  ],
};

/** Gives what was printed. */
function runInNewNamespace(command: string[]) {
  const args = ['--net', 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh', ...command];
  return new Promise<string>((resolve) =>
    execFile('unshare', args, { timeout: LIMIT_MS }, (error, _, stderr) => resolve(error?.message ?? stderr)),
  );
}

/** Each pair of runs has a network of its own, so that all can be played at once. */
async function playPair(dir: string, access: Run['access'], hlr: boolean) {
  const run = access === '3G' && process.env.INTEROP_SCTP_KERNEL ? runOnSctpKernel : runInNewNamespace;
  const output = await run([...PLAY, dir, access, hlr ? 'hlr' : 'local']);
  const files = SGSNS.map((sgsn) => captureOf(dir, { sgsn, access, hlr }));
  if (!files.every(existsSync)) throw new Error(`the stories did not run to their end:\n${output}`);
  const [osmo, ours] = await Promise.all(files.map(sentBySgsn));
  return { setting: { hlr: hlr ? 'with an HLR' : 'without an HLR', access: `on ${access}` }, osmo, ours };
}

describe('what osmo-sgsn and event-sgsn send in the same stories', function () {
  this.timeout(LIMIT_MS);
  let dir, differences, compared;
  let failed = true;

  before(async () => {
    assertOwnNamespace();
    dir = mkdtempSync(join(tmpdir(), 'sgsn-differential-'));
    const plays = (['2G', '3G'] as const).flatMap((access) =>
      [false, true].map((hlr) => playPair(dir, access, hlr)),
    );
    await Promise.allSettled(plays);
    ({ differences, compared } = compare(await Promise.all(plays)));
    failed = false;
  });
  afterEach(function () {
    failed ||= this.currentTest.state === 'failed';
  });
  after(() => (failed ? console.error(`--- the captures are in ${dir}`) : rmSync(dir, { recursive: true })));

  for (const name of INTERFACES) {
    it(`covers the procedures on ${name}`, () => {
      const layers = compared.filter((layer) => layer.interface === name && layer.elements > 0);
      expect(layers.map((layer) => layer.name)).to.include.members(EXPECTED[name]);
    });

    it(`differs on ${name} just as the table says`, () => {
      const found = differences.filter((difference) => difference.interface === name);
      expectListed([name], found);
    });

    it(`would fail on ${name} for a changed value, and for a difference that has gone`, () => {
      const [first, ...others] = differences.filter((difference) => difference.interface === name);
      expect(() => expectListed([name], [first, ...others, { ...first, ours: 'another' }])).to.throw(
        'are not in',
      );
      expect(() => expectListed([name], others)).to.throw('no longer occur');
    });
  }
});
