import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { command } from './support/command.js';
import { withLab } from './support/lab.js';
import { startNode } from './support/sink-node.js';

describe('the spool of a real daemon', () => {
  let lab;
  withLab(async (given) => (lab = given));

  it('gives a job that takes its files every record once, across kill -9', async () => {
    const [spool, taken] = ['spool', 'taken'].map((name) => join(lab.dir, name));
    for (const folder of [spool, taken]) fs.mkdirSync(folder);
    const names = [];
    const take = () => {
      for (const name of fs.readdirSync(spool).filter((each) => !each.startsWith('.'))) {
        names.push(name);
        fs.renameSync(join(spool, name), join(taken, name));
      }
    };
    const watcher = fs.watch(spool, take);
    const lines = ['cdr spool format ber', 'cdr spool close-after 1 2', `cdr spool ${spool}`];
    const node = await startNode(lab, 'north', 3, lines);
    await node.serve(40);
    await node.peer.stop('SIGKILL');
    await node.start();
    await node.drained();
    watcher.close();
    take();

    expect(names.map((name) => Number(/-(\d+)\.ber$/.exec(name)[1])).sort((a, b) => a - b)).to.eql(
      names.map((_, at) => at + 1),
    );
    const verified = await command('verify', '--state-dir', node.folder, taken);
    expect(verified.stdout + verified.stderr)
      .to.include('spool files')
      .and.not.include('DIFFERENCE');
    const [spooled, classic] = await Promise.all(
      [taken, join(node.folder, 'cdr.csv')].map((path) => command('usage', path)),
    );
    expect(spooled.stdout).to.equal(classic.stdout).and.include('001013000000040');
    fs.rmSync(join(taken, names[3]));
    expect((await command('verify', '--state-dir', node.folder, taken)).stdout).to.include('DIFFERENCE');
  });
});
