import { expect } from 'chai';
import fc from 'fast-check';
import { CDR_CSV_HEADER, formatCdrs } from '../../../sinks/cdr-csv.js';
import { twoNodes } from '../../core/transfer/support.js';
import { SEED } from '../../support/bytes.js';
import { FAR_AREA, FAR_HOST, HOME } from '../../support/lab.js';
import { spoolFile } from '../../support/spool.js';
import { A, report, row } from './support.js';

const [NORTH, SOUTH] = [{ sgsn: '127.0.0.1' }, { sgsn: '127.0.0.4' }];
const MIDNIGHT = 12 * 3600;

/** The classic rows of one node's part of a session. */
function leg(node, from, to, bytes, outcome: 'left' | 'ended') {
  const closing = outcome === 'left' ? ['terminate', 'free'] : ['terminate', 'deact', 'free'];
  return [
    row(from, 'act', 0, 0, 0, node),
    ...closing.map((event) => row(to, event, Math.floor(to - from), bytes, 2 * bytes, node)),
  ];
}

async function counted(files, query = 'subscriber') {
  const { groups, notes } = await report(files, query);
  expect(notes.filter((note) => !note.includes('boundary'))).to.deep.equal([]);
  return Object.values(groups).map(([sessions, , up]) => [sessions, up]);
}

describe('usage: a session that moves between nodes', () => {
  const old = leg(NORTH, 0, 600, 100, 'left');

  for (const [title, files, sessions] of [
    ['counts once', [old, leg(SOUTH, 600.1, 700, 10, 'ended')], 1],
    [
      'counts once if the old leg ends an hour late',
      [leg(NORTH, 0, 4000, 100, 'left'), leg(SOUTH, 600, 700, 10, 'ended')],
      1,
    ],
    [
      'counts once if the new node has no charging id',
      [old, leg({ ...SOUTH, id: 0 }, 600, 700, 10, 'ended')],
      1,
    ],
    ['is not one with a later session of the same id', [old, leg(SOUTH, 900, 990, 10, 'ended')], 2],
    ['is not one with a session of another id', [old, leg({ ...SOUTH, id: 2 }, 600, 700, 10, 'ended')], 2],
    [
      'is not one with a session after a Delete',
      [leg(NORTH, 0, 600, 100, 'ended'), leg(SOUTH, 600, 700, 10, 'ended')],
      2,
    ],
    [
      'is not one with the next session of the same id',
      [old, [...leg(SOUTH, 600, 610, 4, 'ended'), ...leg(SOUTH, 611, 620, 6, 'ended')]],
      2,
    ],
  ])
    it(title, async () => expect(await counted(files)).to.deep.equal([[sessions, 110]]));

  it("counts in either node's file alone", async () => {
    expect(await counted([old])).to.deep.equal([[1, 100]]);
    expect(await counted([leg(SOUTH, 600, 700, 10, 'left')])).to.deep.equal([[1, 10]]);
  });

  it("is no change of the clock where one file has both nodes' rows", async () => {
    const [act, ...closing] = leg(SOUTH, 600, 700, 10, 'ended');
    expect(await counted([[old[0], act, ...old.slice(1), ...closing]])).to.deep.equal([[1, 110]]);
  });

  it('counts once in each day, and where only one leg is within the period', async () => {
    const files = [
      leg(NORTH, MIDNIGHT - 100, MIDNIGHT + 100, 100, 'left'),
      leg(SOUTH, MIDNIGHT + 100, MIDNIGHT + 200, 10, 'ended'),
    ];
    expect(await counted(files, 'day')).to.deep.equal([
      [1, 50],
      [1, 60],
    ]);
    expect(await counted(files, { by: 'apn', since: new Date('2026-03-02T00:01:40Z') })).to.deep.equal([
      [1, 10],
    ]);
  });

  it('loses and doubles no byte, however fast it moves between clocks that differ', async () => {
    const stay = fc.record({ ms: fc.integer({ min: 5, max: 2500 }), bytes: fc.nat(3) });
    const stays = fc.array(stay, { minLength: 2, maxLength: 8 });
    const holds = async (all, skewMs, isCollected) => {
      const files = [[], []];
      let at = 0;
      for (const [index, { ms, bytes }] of all.entries()) {
        const from = (at + (index % 2) * skewMs) / 1000;
        const outcome = index === all.length - 1 ? 'ended' : 'left';
        files[index % 2].push(
          ...leg([NORTH, SOUTH][index % 2], from, from + (ms - 1) / 1000, bytes, outcome),
        );
        at += ms;
      }
      const byTime = files.flat().sort((one, other) => one.slice(0, 17).localeCompare(other.slice(0, 17)));
      const sum = all.reduce((total, { bytes }) => total + bytes, 0);
      expect(await counted(isCollected ? [byTime] : files)).to.deep.equal([[1, sum]]);
    };
    const skew = fc.integer({ min: -4900, max: 4900 });
    await fc.assert(fc.asyncProperty(stays, skew, fc.boolean(), holds), {
      seed: SEED,
      numRuns: Number(process.env.RUNS ?? 40),
    });
  });

  twoNodes("counts once in every format of two nodes' records", '', async (north, south) => {
    const { phone, session } = await north.online();
    for (const [cell, { bss }] of [
      [FAR_AREA, south],
      [HOME, north],
      [FAR_AREA, south],
    ]) {
      await north.run(phone.moveTo(cell, bss));
      await north.run(session.ping(FAR_HOST, 100));
      await north.advance(70_000);
    }
    await north.run(phone.deactivate(session));
    await north.run(phone.activate());
    await north.run(phone.detach());
    await north.advance();
    const fileOf = (format, { cdrs }) =>
      format === 'classic' ? CDR_CSV_HEADER + formatCdrs(cdrs) : spoolFile(format, cdrs);
    for (const formats of [
      ['classic', 'classic'],
      ['csv', 'json'],
      ['ber', 'ber'],
      ['classic', 'ber'],
    ])
      expect(
        await counted([fileOf(formats[0], north), fileOf(formats[1], south)]),
        `${formats}`,
      ).to.deep.equal([[2, 300]]);
    // The cause shows that it is the same session, however long it was away.
    expect((await report([fileOf('json', north)])).groups[A][0]).to.equal(1);
    // `sgsnChange`, and then the cause "partial record".
    const arrivals = fileOf('ber', south)
      .toString('hex')
      .match(/9201ff930101/g);
    expect(arrivals).to.have.length(2);
  });
});
