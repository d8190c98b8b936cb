import { expect } from 'chai';
import { csv, row } from '../billing/usage/support.js';
import { sgsn } from '../support/command.js';
import { projectPath } from '../support/files.js';

describe('sgsn usage', () => {
  it('prints a table, and nothing else', () => {
    expect(sgsn(['usage', projectPath('fixtures/logs/osmo-ggsn-story.csv')]).stdout).to.match(
      /^IMSI +SESSIONS +TIME +BYTES UP +BYTES DOWN\n001010000000001 +2 +0:00:0\d +2,968 +2,968\nTotal +2 .*\n$/,
    );
  });

  it('keeps an APN as text in every format', () => {
    const input = csv(
      ['=cmd()', 'a\x1b[2J\u202e', '"x;y"'].map((apn, id) => row(9, 'free', 9, 1, 2, { apn, id })),
    );
    const output = (format) => sgsn(['usage', '--by', 'apn', '--format', format, '-'], { input }).stdout;
    expect(output('csv')).to.equal(
      `apn,sessions,seconds,bytes_up,bytes_down\n'=cmd(),1,9,1,2\na\\x1b[2J\u202e,1,9,1,2\n"x;y",1,9,1,2\n`,
    );
    expect(output('table')).to.include('a\\x1b[2J\\u{202e} ');
    const { groups, total } = JSON.parse(output('json'));
    expect(groups[0]).to.deep.equal({ apn: '=cmd()', sessions: 1, seconds: 9, bytesUp: 1, bytesDown: 2 });
    expect(total).to.deep.equal({ sessions: 3, seconds: 27, bytesUp: 3, bytesDown: 6 });
  });

  it('reads --since and --until in the zone, and refuses a wrong one', () => {
    const input = csv([
      row(0, 'act', 0, 0, 0),
      row(3600, 'periodic', 3600, 5, 6),
      row(4000, 'free', 4000, 9, 9),
    ]);
    const flags = ['usage', '-', '--format', 'csv', '--by', 'month', '--until', '2026-03-01T14:00', '--zone'];
    expect(sgsn([...flags, 'Europe/Berlin'], { input })).to.include({
      stdout: 'month,sessions,seconds,bytes_up,bytes_down\n2026-03,1,3600,5,6\n',
      stderr: '',
    });
    expect(sgsn([...flags, 'Berlin'], { input }).status).to.equal(2);
  });

  it('prints no totals if a file cannot be read', () => {
    const { status, stdout, stderr } = sgsn(['usage', '-', projectPath('missing.csv')], { input: csv([]) });
    expect([status, stdout]).to.deep.equal([2, '']);
    expect(stderr).to.match(/^sgsn: cannot read .*missing\.csv: /);
  });
});
