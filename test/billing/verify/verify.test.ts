import { expect } from 'chai';
import { formatCdrs } from '../../../sinks/cdr-csv.js';
import { JSON_FORMAT, spellJson } from '../../../src/billing/verify/json-format.js';
import { csvLines } from '../../../src/billing/verify/sources/csv-lines.js';
import { verify } from '../../../src/billing/verify/verify.js';
import { Lab } from '../../support/lab.js';
import { brief, live } from './support.js';

const check = async (lab, rows, options = {}) =>
  brief(await verify(lab.store, [csvLines(rows, 'trap')], options));

describe('verify: rows', () => {
  let lab, rows;
  before(async () => {
    lab = await Lab.start();
    await live(lab, 5);
    rows = lab.rows;
  });

  it('finds every record of a sound journal in its rows, in any order', async () => {
    const report = await verify(lab.store, [csvLines(rows.toReversed(), 'trap')]);
    expect(report).to.deep.include({ records: 35, differences: [], notes: [] });
    expect(report.matched.get('rows')).to.equal(35);
  });

  for (const runLines of [undefined, 3]) {
    it(`names missing, doubled and changed rows in ranges, sorting ${runLines ? 'on disk' : 'in memory'}`, async () => {
      const edited = rows
        .toSpliced(20, 0, rows[10], rows[11])
        .with(1, rows[1].replace('internet', 'other'))
        .toSpliced(4, 3);
      expect(await check(lab, edited, { runLines })).to.deep.equal([
        'rows changed 2-2 at line 2: apni',
        'rows missing 5-7',
        'rows doubled 11-12 at line 18',
      ]);
    });
  }

  it('misses the first rows, the last rows and all rows', async () => {
    expect(await check(lab, rows.slice(2, -1))).to.deep.equal(['rows missing 1-2', 'rows missing 35-35']);
    expect(await check(lab, [])).to.deep.equal(['rows missing 1-35']);
  });

  it('sums up the ranges that are too many to list', async () => {
    const { differences } = await verify(lab.store, [
      csvLines(
        rows.filter((_, at) => at % 2),
        'trap',
      ),
    ]);
    expect(differences.map(({ ranges }) => ranges)).to.deep.equal([1, 1, 1, 1, 1, 1, 1, 1, 1, 9]);
    expect(differences.at(-1).count).to.equal(9);
  });

  it("does not take another node's row of the same instant for a changed one", async () => {
    const other = formatCdrs([{ ...lab.cdrs[6], imsi: '262010000000001' }]).trim();
    const older = rows[0].replace(/^\d{4}/, '2001');
    expect(await check(lab, [older, ...rows.with(6, other), 'rubbish'])).to.have.members([
      'rows missing 7-7',
      '(rows foreign 1 at line 8)',
      '(rows outside-journal 1 at line 1)',
      '(rows unreadable 1 at line 37)',
    ]);
  });

  it('finds a changed copy beside the right one', async () => {
    expect(await check(lab, [...rows, rows[3].replace(',0,0,', ',9,0,')])).to.deep.equal([
      'rows changed 4-4 at line 36: vol_in',
    ]);
  });

  it('knows a JSON copy by its id, whatever time it claims', async () => {
    const { cdrs } = lab;
    const held = [...cdrs, cdrs[0], { ...cdrs[1], time: '2099-01-01T00:00:00.000Z' }];
    const copies = held.map((cdr, position) => ({
      ...spellJson(cdr),
      time: Date.parse(cdr.time),
      part: 0,
      position,
    }));
    const topic = { ...csvLines([], 'trap'), format: JSON_FORMAT, mayRepeat: true, read: () => [copies] };
    expect(brief(await verify(lab.store, [topic]))).to.deep.equal(['(rows superseded 2-2 at line 36: time)']);
  });
});
