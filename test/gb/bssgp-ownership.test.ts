import { expect } from 'chai';
import { DATA_QOS } from '../../src/codec/bssgp/index.js';
import { encodeLlc } from '../../src/codec/llc/index.js';
import { MAX_BVCS_PER_PEER } from '../../src/gb/bssgp/bvc-table.js';
import { Bss } from '../../src/simulator/index.js';
import { FAR_HOST, GB, HOME, IMSI, NEXT_CELL, scenario } from '../support/lab.js';
import { cellsOf, FOREIGN, noticesOf, OWN_CELL, startPcu } from './ns-support.js';

const FAR_CELL = { ...HOME, lac: 9, ci: 99 };
const NULL_FRAME = encodeLlc({ type: 'null', sapi: 1, cr: false, pf: false, info: Buffer.alloc(0) });
const RESET_HOME = { type: 'bvc-reset', bvci: 9, cause: 8, cell: HOME };

const contact = (lab) => lab.sgsn.state.mm.byImsi(IMSI).contact;
const holderOf = (lab, cell) => lab.sgsn.gb.bvcs.ofCell(cell).nse.nsei;

/** NSE 8, whose cell is on BVCI 2. */
function otherBss(lab, cell = OWN_CELL, options = {}) {
  return lab.run(Bss.start(lab.world, { sgsn: GB, local: FOREIGN, nsei: 8, cells: [cell], ...options }));
}

/** The answers within 300 ms. */
async function ask(lab, bss, pdu, bvci = 0) {
  bss.inbox.clear();
  bss.send(pdu, bvci);
  await lab.advance(300);
  return bss.inbox.all.map((received) => received.pdu);
}

describe("another NSE's cell", () => {
  for (const [what, pduOf, bvci] of [
    ['BVC-RESET', () => RESET_HOME, 0],
    ['UL-UNITDATA', (tlli) => ({ type: 'ul-unitdata', tlli, qos: DATA_QOS, cell: HOME, llc: NULL_FRAME }), 9],
    [
      'RAN information',
      () => ({
        type: 'ran-information',
        source: { kind: 'geran', cell: HOME },
        destination: { kind: 'geran', cell: NEXT_CELL },
      }),
      0,
    ],
  ]) {
    scenario(`is refused in ${what}, also while its BSS resets`, async (lab) => {
      const [{ phone, session }, other] = [await lab.online(), await otherBss(lab)];
      const bvc = lab.sgsn.gb.bvcs.ofCell(HOME);
      for (const before of [
        () => {},
        () => lab.bss.send({ type: 'bvc-reset', bvci: 0, cause: 8 }),
        () => lab.bss.ns.send({ type: 'reset', cause: 1, nsei: 1, nsvci: 1 }),
      ]) {
        before();
        expect((await ask(lab, other, pduOf(phone.tlli), bvci)).map(({ type }) => type)).to.deep.equal([
          'status',
        ]);
        expect([lab.sgsn.gb.bvcs.ofCell(HOME) === bvc, cellsOf(lab, 8)]).to.deep.equal([true, [77]]);
      }
      await lab.run(lab.bss.connect());
      await lab.run(session.ping(FAR_HOST));
      expect(lab.count('gb', 'bssgp:not_owner')).to.equal(3);
    });
  }

  scenario('is taken within 5 s by a BSS that comes back under another NSEI and address', async (lab) => {
    const { phone, session } = await lab.online();
    lab.bss.close();
    const start = lab.world.elapsed;
    phone.link.camp(HOME, await otherBss(lab, HOME));
    await lab.run(session.ping(FAR_HOST));
    expect(lab.world.elapsed - start).to.be.below(2000);
  });

  for (const type of ['bvc-unblock', 'bvc-reset']) {
    scenario(`may be used while it is blocked, and returns to its first NSE by ${type}`, async (lab) => {
      const { session } = await lab.online();
      await ask(lab, lab.bss, { type: 'bvc-block', bvci: 2, cause: 8 });
      const other = await otherBss(lab, HOME);
      expect(holderOf(lab, HOME)).to.equal(8);
      await ask(lab, other, { type: 'bvc-block', bvci: 2, cause: 8 });
      await ask(lab, lab.bss, { type, bvci: 2, cause: 8, cell: HOME });
      await ask(lab, other, { type: 'bvc-unblock', bvci: 2 });
      expect([holderOf(lab, HOME), cellsOf(lab, 8)]).to.deep.equal([1, []]);
      await lab.run(session.ping(FAR_HOST));
    });
  }
});

describe("another NSE's phone", () => {
  scenario('is as unknown as one that is not attached, while it is READY', async (lab) => {
    const [{ phone, session }, other] = [await lab.online(), await otherBss(lab)];
    const events = lab.events.length;
    const requests = (tlli) => [
      [{ type: 'suspend', tlli, rai: HOME }, 0],
      [{ type: 'resume', tlli, rai: HOME, reference: 0 }, 0],
      [{ type: 'radio-status', tlli, cause: 0 }, 2],
      [{ type: 'flow-control-ms', tlli, tag: 1, bucketSize: 0, leakRate: 0 }, 2],
      [{ type: 'ra-capability-update', tlli, tag: 1 }, 2],
    ];
    const answersFor = async (tlli) => {
      const answers = [];
      for (const request of requests(tlli)) answers.push(...(await ask(lab, other, ...request)));
      return answers.map((answer) => ({ ...answer, tlli: 0 }));
    };
    expect(await answersFor(phone.tlli))
      .to.deep.equal(await answersFor(0xc0000005))
      .and.have.length(4);
    expect([lab.events.length, lab.count('gb', 'bssgp:not_owner')]).to.deep.equal([events, 5]);
    await lab.run(session.ping(FAR_HOST, 84, 100));
  });

  scenario('keeps its bucket and its FLUSH-LL, whatever the other says it has discarded', async (lab) => {
    const [{ phone, session }, other] = [await lab.online(), await otherBss(lab)];
    await lab.run(session.ping(FAR_HOST));
    lab.bss.manual = true;
    await lab.run(phone.moveTo(NEXT_CELL));
    await lab.run(session.ping(FAR_HOST));
    const link = lab.sgsn.gb.links.find(phone.tlli, false).ms;
    const state = () => [link.flushed?.bvci, { ...link.bucket }, { ...link.bvc.bucket }];
    const before = state();
    await ask(lab, other, { type: 'llc-discarded', tlli: phone.tlli, frames: 1, bvci: 2, octets: 9999 });
    await ask(lab, other, { type: 'flush-ll-ack', tlli: phone.tlli, action: 1, octets: 9999 });
    expect(state()).to.deep.equal(before).and.include(2);
  });

  scenario(
    'may be suspended in STANDBY by a BSS of its routing area, and resumed only by that',
    async (lab) => {
      const { phone } = await lab.online();
      const near = await otherBss(lab);
      const nearToo = await otherBss(lab, { ...HOME, ci: 78 }, { nsei: 9, local: undefined });
      const far = await otherBss(lab, FAR_CELL, { nsei: 10, local: undefined });
      await lab.advance(50_000);
      const after = async (bss, type) => {
        const [answer] = await ask(lab, bss, { type, tlli: phone.tlli, rai: HOME, reference: 0 });
        return [answer.type, contact(lab)];
      };
      expect(
        (await ask(lab, far, { type: 'ra-capability-update', tlli: phone.tlli, tag: 1 }, 2))[0].cause,
      ).to.equal(1);
      expect(await after(far, 'suspend')).to.deep.equal(['suspend-nack', 'standby']);
      expect(await after(near, 'suspend')).to.deep.equal(['suspend-ack', 'suspended']);
      expect(await after(nearToo, 'resume')).to.deep.equal(['resume-nack', 'suspended']);
      expect(await after(near, 'resume'))
        .to.include('resume-ack')
        .and.not.include('suspended');
    },
  );
});

describe("one peer's share of the cells", () => {
  scenario('holds over all its NSEs, is logged once when full, and leaves room for others', async (lab) => {
    const first = await otherBss(lab, FAR_CELL);
    const second = await otherBss(lab, { ...FAR_CELL, ci: 98 }, { nsei: 9, local: { ...FOREIGN, port: 9 } });
    const notices = noticesOf(lab);
    for (let ci = 0; ci < MAX_BVCS_PER_PEER; ci++)
      (ci % 2 ? first : second).send({
        type: 'bvc-reset',
        bvci: 3 + ci,
        cause: 8,
        cell: { ...HOME, lac: 8, ci },
      });
    await lab.advance();
    expect([first.inbox.all.at(-1).pdu.cause, lab.count('gb', 'bssgp:table_full')]).to.deep.equal([7, 2]);
    expect(notices.filter((line) => line.includes('limit'))).to.deep.equal([
      `Refused NSE 9 at ${FOREIGN.address}: the limit of ${MAX_BVCS_PER_PEER} cells of one peer is reached`,
    ]);
    await startPcu(lab, 'ipa');
    expect(cellsOf(lab)).to.deep.equal([77]);
  });
});
