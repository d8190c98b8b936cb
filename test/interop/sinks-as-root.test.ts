/** Commands that root runs, with a strict umask, on the state folder of a daemon that has a user of its own. */
import { spawnSync } from 'node:child_process';
import { chmodSync, chownSync, mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { SGSN } from './support/command.js';
import { withLab } from './support/lab.js';
import { startNode } from './support/sink-node.js';

const NOBODY = 65_534;
const AS_NOBODY = ['setpriv', `--reuid=${NOBODY}`, `--regid=${NOBODY}`, '--clear-groups'];

describe("root's commands on another user's state folder", () => {
  let lab, node;
  withLab(async (given) => {
    lab = given;
    chmodSync(lab.dir, 0o755);
    mkdirSync(join(lab.dir, 'own'));
    chownSync(join(lab.dir, 'own'), NOBODY, NOBODY);
    node = await startNode(lab, 'own', 4, [], AS_NOBODY);
    await node.serve(4);
    await node.drained();
  });
  const asRoot = (umask, ...args) =>
    spawnSync(
      'sh',
      ['-c', `umask ${umask} && exec "$@"`, 'sh', ...SGSN, ...args, '--state-dir', node.folder],
      {
        encoding: 'utf8',
      },
    );
  const rootsFiles = () =>
    readdirSync(node.folder, { recursive: true }).filter(
      (name) => name !== 'sgsn.cfg' && statSync(join(node.folder, name)).uid !== NOBODY,
    );

  for (const umask of ['027', '077']) {
    it(`rewind a sink to a CDR's number under umask ${umask}`, async () => {
      const before = node.rows();
      const { status, stdout } = asRoot(umask, 'sinks', '--rewind', 'csv', '--to', 'cdr:3');
      expect([status, stdout.replace(/\d+/, 'N')]).to.deep.equal([0, 'csv: rewound to cursor N\n']);
      await node.drained();
      expect(node.rows()).to.deep.equal([...before, ...[...new Set(before)].slice(2)]);
    });
  }

  it('fail if the daemon does not take the request', () => {
    // The daemon can then no longer list its requests.
    chmodSync(join(node.folder, 'journal'), 0o300);
    const { status, stderr } = asRoot('077', 'sinks', '--rewind', 'csv', '--to', 'cdr:3');
    chmodSync(join(node.folder, 'journal'), 0o700);
    expect([status, stderr.includes('the daemon has not answered')], stderr).to.deep.equal([1, true]);
  });

  it('leave no file that the daemon cannot use, also where the lock file is missing', async () => {
    await node.peer.stop();
    for (const args of [['events'], ['replay'], ['sinks', '--rewind', 'csv', '--to', 'start']]) {
      rmSync(join(node.folder, 'journal/lock.mdb'), { force: true });
      expect([asRoot('077', ...args).status, rootsFiles()]).to.deep.equal([0, []]);
    }
    await node.start();
    expect(node.peer.log).to.include('CDR sink csv was rewound to cursor 0');
  });
});
