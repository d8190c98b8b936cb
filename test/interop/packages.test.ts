import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { projectPath, textOf } from '../support/files.js';
import { command, SGSN } from './support/command.js';
import { withLab } from './support/lab.js';
import { rowsOf, startNode } from './support/sink-node.js';

const UNIT = projectPath('packaging/event-sgsn.service');

describe('the systemd unit', () => {
  it('passes systemd-analyze verify', () => {
    expect(spawnSync('systemd-analyze', ['verify', UNIT], { encoding: 'utf8' })).to.include({
      status: 0,
      stderr: '',
    });
  });

  it('has an exposure of 2.0 at most', () => {
    expect(
      spawnSync('systemd-analyze', ['security', '--offline=true', '--threshold=20', UNIT]).status,
    ).to.equal(0);
  });
});

describe('the logrotate example', () => {
  let lab;
  withLab(async (made) => (lab = made));

  it('loses no row of a running daemon', async () => {
    const node = await startNode(lab, 'rotated', 7, []);
    const config = join(lab.dir, 'logrotate.conf');
    const group = execFileSync('id', ['-gn'], { encoding: 'utf8' }).trim();
    const text = readFileSync(projectPath('packaging/event-sgsn.logrotate'), 'utf8')
      .replaceAll('/var/log/event-sgsn', node.folder)
      .replaceAll('su event-sgsn event-sgsn', `su ${userInfo().username} ${group}`);
    writeFileSync(config, text, { mode: 0o600 });
    await node.serve(10);
    await node.drained();
    execFileSync('logrotate', ['--force', '--state', join(lab.dir, 'status'), config]);
    await node.serve(10);
    await node.drained();
    await node.peer.stop();

    const rotated = execFileSync('find', [node.folder, '-name', 'cdr.csv-*'], { encoding: 'utf8' }).trim();
    const { stdout } = await command('replay', '--state-dir', node.folder);
    expect(textOf(join(node.folder, 'cdr.csv'))).to.match(/^timestamp,.*\n\d/);
    expect([...rowsOf(rotated), ...node.rows()]).to.deep.equal(stdout.split('\n').slice(1, -1));
  });
});

describe('sgsn simulate', () => {
  let lab;
  withLab(async (made) => (lab = made));

  it('plays its story once against a daemon on loopback, and ends', async () => {
    const config = readFileSync(projectPath('packaging/compose.cfg'), 'utf8')
      .replaceAll('172.28.64.10', '127.0.0.1')
      .replaceAll('172.28.64.20', '127.0.0.2')
      .replace(/ cdr (kafka|postgres).*\n/g, '');
    const daemon = lab.start('sgsn', [...SGSN, '-c', 'sgsn.cfg'], { 'sgsn.cfg': config });
    expect(await command('simulate')).to.include({ status: 0, stderr: '' });
    await daemon.stop();
    const { stdout } = await command('usage', '--format', 'csv', join(lab.dir, 'sgsn/cdr.csv'));
    expect(stdout).to.match(/^001010000000001,1,\d+,56420,56420$/m);
  });

  it("says so if its address is not this host's", async () => {
    const { status, stderr } = await command('simulate', '--bind', '172.28.64.99');
    expect([status, stderr]).to.deep.equal([
      2,
      'sgsn: cannot open the GGSN on 172.28.64.99 port 2123: the address is not one of this host\n',
    ]);
  });
});
