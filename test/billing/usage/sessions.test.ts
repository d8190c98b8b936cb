import { expect } from 'chai';
import fc from 'fast-check';
import { A, B, report, row } from './support.js';

const BLANK = { ggsn: '', apn: '', ip: '' };
const NOBODY = { imsi: 'N/A' };
const MIDNIGHT = 12 * 3600;
const groupsOf = async (...files) => (await report(files)).groups;

describe('usage: sessions', () => {
  const whole = [
    row(0, 'act', 0, 0, 0),
    row(600, 'periodic', 600, 10, 100),
    row(700, 'deact', 700, 30, 300),
    row(700, 'free', 700, 30, 300),
  ];

  it('counts running totals and repeated closing rows once', async () => {
    expect(await report([whole])).to.deep.equal({ groups: { [A]: [1, 700, 30, 300] }, notes: [] });
  });

  it('tells apart one id, subscriber and address, reused within a millisecond', async () => {
    const rows = [
      ...[row(0, 'act', 0, 0, 0), row(0.01, 'deact', 0, 5, 6), row(0.01, 'free', 0, 5, 6)],
      ...[row(0.01, 'act', 0, 0, 0), row(0.02, 'deact', 0, 5, 6), row(0.02, 'free', 0, 5, 6)],
    ];
    expect(await groupsOf(rows)).to.deep.equal({ [A]: [2, 0, 10, 12] });
  });

  it("gives OsmoSGSN's N/A and blank rows to their sessions, with one id on two GGSNs", async () => {
    const other = { imsi: B, ggsn: '127.0.0.9' };
    const rows = [
      ...[row(0, 'act', 0, 0, 0), row(0, 'act', 0, 0, 0, other), row(9, 'terminate', 9, 1, 2)],
      ...[row(10, 'deact', 10, 3, 4, NOBODY), row(10, 'free', 10, 3, 4, { ...NOBODY, ...BLANK })],
      row(10, 'free', 10, 50, 60, { imsi: B, ...BLANK }),
    ];
    expect(await groupsOf(rows)).to.deep.equal({ [A]: [1, 10, 3, 4], [B]: [1, 10, 50, 60] });
    expect((await report([rows], 'apn')).groups).to.deep.equal({ internet: [2, 20, 53, 64] });
  });

  it('keeps a session whole if an edit has changed its APN in one row', async () => {
    const rows = whole.with(1, whole[1].replace('internet', 'Internet.'));
    expect(await groupsOf(rows)).to.deep.equal({ [A]: [1, 700, 30, 300] });
  });

  it('leaves out a failed create, also beside a session whose id is 0', async () => {
    const failed = row(5, 'free', 864_000, 0, 0, { id: 0, ...BLANK });
    const rows = [row(0, 'act', 0, 0, 0, { id: 0 }), failed, row(9, 'free', 9, 0, 0, { id: 0 })];
    expect(await report([rows])).to.deep.equal({ groups: { [A]: [1, 9, 0, 0] }, notes: [] });
  });

  it('keeps a session that a killed OsmoSGSN left open apart from the next', async () => {
    const { groups, notes } = await report([
      [row(-900, 'act', 0, 0, 0), row(-300, 'periodic', 600, 1, 2), ...whole],
    ]);
    expect(groups).to.deep.equal({ [A]: [2, 1300, 31, 302] });
    expect(notes.join()).to.match(/do not end in these files.*: 1$/);
  });

  it('counts a session from its start if the files begin in its middle, and says so', async () => {
    const { groups, notes } = await report([
      [...whole.slice(1), row(800, 'free', 5, 7, 8, { ...NOBODY, id: 2 })],
    ]);
    expect(groups).to.deep.equal({ '': [1, 5, 7, 8], [A]: [1, 700, 30, 300] });
    expect(notes.join()).to.match(/began before these files.*: 2$/);
  });

  it('does not join two sessions across a missing file', async () => {
    expect(await groupsOf(whole.slice(0, 2), [row(90_000, 'free', 900, 40, 400)])).to.deep.equal({
      [A]: [2, 1500, 50, 500],
    });
  });

  for (const step of [-86_400, -30, 30, 86_400]) {
    it(`follows a session when the clock is set by ${step} s`, async () => {
      const after = [
        row(700 + step, 'terminate', 700, 30, 300),
        row(700 + step, 'free', 700, 30, 300, NOBODY),
      ];
      const { groups, notes } = await report([[...whole.slice(0, 2), ...after]]);
      expect(groups).to.deep.equal({ [A]: [1, 700, 30, 300] });
      expect(notes.join()).to.match(/change of the clock: 1, first at .* line 4$/);
    });
  }

  it('follows a session when the clock is set between two files', async () => {
    expect(await groupsOf([row(730, 'free', 700, 30, 300)], whole.slice(0, 2))).to.deep.equal({
      [A]: [1, 700, 30, 300],
    });
  });

  it('shares the interval across midnight by time, to the byte', async () => {
    const at = (seconds) => MIDNIGHT + seconds;
    const rows = [
      row(at(-700), 'act', 0, 0, 0),
      row(at(-100), 'periodic', 600, 1000, 0),
      row(at(200), 'free', 900, 1100, 1),
    ];
    expect((await report([rows], 'day')).groups).to.deep.equal({
      '2026-03-01': [1, 700, 1033, 0],
      '2026-03-02': [1, 200, 67, 1],
    });
  });

  it('gives the true totals however files are cut, ordered, overlapped and merged', async () => {
    const session = fc.record({
      gap: fc.integer({ min: 1, max: 3000 }),
      steps: fc.array(
        fc.tuple(
          fc.integer({ min: 1, max: 40_000_000 }).map((ms) => (ms % 2 ? ms : 1 + (ms % 900))),
          fc.nat(9999),
        ),
        { minLength: 1, maxLength: 3 },
      ),
      end: fc.constantFrom('deactivate', 'detach', 'ggsn'),
    });
    const phones = fc.array(fc.array(session, { maxLength: 5 }), { minLength: 1, maxLength: 4 });
    const cuts = fc.array(fc.tuple(fc.nat(99), fc.nat(5), fc.nat()), { maxLength: 4 });
    const property = fc.asyncProperty(phones, cuts, async (phones, cuts) => {
      const [rows, expected] = [[], {}];
      phones.forEach((sessions, index) => {
        // Every session has the id 1 and the same address, each phone on a node of its own.
        const who = { imsi: `00101000000000${index}`, sgsn: `127.0.${index}.1` };
        let now = 0;
        for (const { gap, steps, end } of sessions) {
          const start = (now += gap);
          let bytes = 0;
          const duration = () => Math.floor((now + 400) / 1000) - Math.floor((start + 400) / 1000);
          const write = (event, more) =>
            rows.push(row(now / 1000, event, duration(), bytes, 2 * bytes, { ...who, ...more }));
          write('act');
          steps.forEach(([ms, more], step) => {
            [now, bytes] = [now + ms, bytes + more];
            if (step < steps.length - 1) write('periodic');
          });
          if (end === 'detach') write('terminate');
          if (end !== 'ggsn') write('deact', end === 'detach' && NOBODY);
          write('free', { detach: NOBODY, ggsn: BLANK }[end]);
          expected[who.imsi] = [1, duration(), bytes, 2 * bytes].map(
            (value, at) => value + (expected[who.imsi]?.[at] ?? 0),
          );
        }
      });
      const edges = [[0, 0, 5], ...cuts.map(([at, ...rest]) => [at % (rows.length + 1), ...rest])].sort(
        ([a], [b]) => a - b,
      );
      const files = edges
        .map(([at, overlap, order], index) => ({
          order,
          rows: rows.slice(Math.max(0, at - overlap), edges[index + 1]?.[0]),
        }))
        .sort((a, b) => a.order - b.order)
        .map(({ rows }) => rows);
      expect((await report(files, 'subscriber', 7)).groups).to.deep.equal(expected);
      const sums = (groups) =>
        [1, 2, 3].map((at) => Object.values(groups).reduce((sum, group) => sum + group[at], 0));
      expect(sums((await report(files, 'day')).groups)).to.deep.equal(sums(expected));
    });
    await fc.assert(property, { seed: 9, numRuns: 150 });
  });
});
