import { expect } from 'chai';
import { A, report, row } from './support.js';

const DAY = 86_400;
const secondsTo = (time) => (Date.parse(time) - Date.parse('2026-03-01T12:00Z')) / 1000;

describe('usage by period', () => {
  // Midnight in Berlin at the end of March, when its clocks have gone forward.
  const cut = secondsTo('2026-03-31T22:00Z');
  const rows = [
    row(cut - 100.5, 'act', 0, 0, 0),
    row(cut, 'periodic', 100, 1000, 10),
    row(cut + 200, 'free', 300, 1007, 11),
    row(cut, 'act', 0, 0, 0, { id: 2 }),
    row(cut + 5, 'free', 5, 50, 0, { id: 2 }),
  ];
  const instant = new Date('2026-03-31T22:00Z');

  it('is exact at a tariff time', async () => {
    expect(await report([rows], { by: 'month', zone: 'Europe/Berlin' })).to.deep.equal({
      groups: { '2026-03': [1, 100, 1000, 10], '2026-04': [2, 205, 57, 1] },
      notes: [],
    });
    expect((await report([rows], { by: 'subscriber', until: instant })).groups).to.deep.equal({
      [A]: [1, 100, 1000, 10],
    });
    expect((await report([rows], { by: 'subscriber', since: instant })).groups).to.deep.equal({
      [A]: [2, 205, 57, 1],
    });
  });

  it('stays exact if the clock is set back afterwards', async () => {
    const stepped = [...rows.slice(0, 2), row(cut + 140, 'free', 300, 1007, 11)];
    const { groups } = await report([stepped], { by: 'subscriber', until: instant });
    expect(groups).to.deep.equal({ [A]: [1, 100, 1000, 10] });
  });

  it('says where it estimates, and the parts add up', async () => {
    const middle = new Date(instant.getTime() - 33_000);
    const [before, after] = [
      await report([rows], { by: 'apn', until: middle }),
      await report([rows], { by: 'apn', since: middle }),
    ];
    expect([before.groups.internet[2], after.groups.internet[2]]).to.deep.equal([672, 385]);
    expect(before.notes.join()).to.contain('cdr tariff-time');
  });

  const DAYS = {
    'Europe/Berlin': ['2026-03-28T23:00Z', '2026-03-29', 23],
    'America/Santiago': ['2026-04-04T03:00Z', '2026-04-04', 25],
    'America/Havana': ['2026-11-01T04:00Z', '2026-11-01', 25],
  };
  for (const [zone, [start, day, hours]] of Object.entries(DAYS)) {
    it(`gives ${day} in ${zone} ${hours} hours`, async () => {
      const from = secondsTo(start) - DAY;
      const long = [row(from, 'act', 0, 0, 0), row(from + 4 * DAY, 'free', 4 * DAY, 0, 0)];
      expect((await report([long], { by: 'day', zone })).groups[day]).to.deep.equal([1, hours * 3600, 0, 0]);
    });
  }
});
