/** The CSV sink on a file system that really fills. */
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { textOf } from '../support/files.js';
import { command } from './support/command.js';
import { withLab } from './support/lab.js';
import { startNode } from './support/sink-node.js';

describe('the CSV sink on a full disk', () => {
  let lab;
  withLab(async (given) => (lab = given));

  it('leaves no torn line, and has every row once when there is room again', async () => {
    const small = join(lab.dir, 'small');
    mkdirSync(small);
    // The tmpfs is mounted for the daemon alone, and goes with it. The test reaches it through /proc.
    const script = `mount -t tmpfs -o size=64k none "$0" && echo "pid $$" && exec "$@"`;
    const node = await startNode(
      lab,
      'full',
      3,
      [`cdr filename ${small}/cdr.csv`],
      ['unshare', '--mount', 'sh', '-c', script, small],
    );
    const { peer } = node;
    const inside = (name) => `/proc/${/pid (\d+)/.exec(peer.log)[1]}/root${small}/${name}`;
    writeFileSync(inside('ballast'), Buffer.alloc(56 << 10));

    await node.serve(60);
    await peer.until('the disk is full', () => /CDR sink csv failed.*ENOSPC/.test(peer.log));
    const { stdout } = await command('replay', '--state-dir', node.folder);
    // Each attempt writes a part of a line and takes it back at once, so a single look could meet that.
    await peer.until('the file ends with a line', () => textOf(inside('cdr.csv')).endsWith('\n'));
    const partial = textOf(inside('cdr.csv'));
    expect(partial.length).to.be.within(8000, 8192);
    expect(stdout.startsWith(partial) && stdout.length > 2 * partial.length).to.equal(true);

    rmSync(inside('ballast'));
    await node.drained();
    expect(textOf(inside('cdr.csv'))).to.equal((await command('replay', '--state-dir', node.folder)).stdout);
    expect(peer.log).to.include('CDR sink csv works again');
  });
});
