import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { sgsn } from '../support/command.js';
import { scratch } from '../support/files.js';

describe('sgsn demo --pool', () => {
  it('moves a session from one node to the other, and each bills its part', () => {
    const { status, stdout, stderr } = sgsn(['demo', '--pool'], {
      env: { ...process.env, TMPDIR: scratch() },
    });
    expect([status, stderr]).to.deep.equal([0, '']);
    expect(stdout).to.match(/north {2}stopped\n.* 20 pings of 1000 bytes answered/);
    const [north, south] = /sgsn usage (\S+) (\S+)/.exec(stdout).slice(1);
    expect(readFileSync(north, 'utf8')).to.match(/pdp-free,.*,10000,10000,1\n/);
    expect(readFileSync(south, 'utf8')).to.match(/pdp-free,.*,20000,20000,1\n/);
  });
});
