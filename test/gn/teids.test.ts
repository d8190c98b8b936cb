import { expect } from 'chai';
import { FAR_HOST, GTP_C, GTP_U, IU, scenario } from '../support/lab.js';
import { rabTeids } from './support.js';

describe('our TEIDs', () => {
  scenario('for signalling, user data and the RAB have no fixed relation', IU, async (lab) => {
    const phone = await lab.attached({ on: lab.rnc });
    const drawn = [];
    for (let i = 0; i < 6; i++) {
      const { nsapi } = await lab.run(phone.activate({ apn: `apn${i}` }));
      const { teidControl, teidData } = lab.ggsn.contextOf(phone.imsi, nsapi).sgsn;
      drawn.push([teidControl, teidData, rabTeids(lab).at(-1)]);
    }
    for (const [a, b] of [
      [0, 1],
      [0, 2],
      [1, 2],
    ]) {
      expect(new Set(drawn.map((teids) => teids[a] ^ teids[b])).size).to.equal(6);
      expect(new Set(drawn.map((teids) => teids[a] - teids[b])).size).to.equal(6);
    }
  });

  scenario('each name a context on one plane only', async (lab) => {
    const { session, context } = await lab.online();
    const { teidControl, teidData } = context.sgsn;
    const response = await lab.run(
      lab.ggsn.request({ type: 'delete-pdp-request', nsapi: 5 }, teidData, GTP_C),
    );
    expect(response.message.cause).to.equal(192);
    lab.ggsn.send(
      'user',
      { header: { teid: teidControl }, message: { type: 'g-pdu', payload: Buffer.alloc(9) } },
      GTP_U,
    );
    await lab.run(lab.ggsn.next('error-indication'));
    expect(session).to.include({ active: true, bytesReceived: 0 });
  });

  scenario(
    'of a restored context that has only one keep working, and its RAB gets its own',
    IU,
    async (lab) => {
      // The first release recorded no `controlTeid`.
      const { core } = lab.sgsn.network;
      const [recordPdp, create] = [core.recordPdp.bind(core), lab.sgsn.gn.create.bind(lab.sgsn.gn)];
      core.recordPdp = (pdp, fact) => recordPdp(pdp, { ...fact, controlTeid: undefined });
      lab.sgsn.gn.create = (route, ...rest) => create({ ...route, controlTeid: undefined }, ...rest);
      const { phone, session, context } = await lab.online({ on: lab.rnc });
      const { teidControl, teidData } = context.sgsn;
      expect(teidControl).to.equal(teidData);
      await lab.run(phone.goIdle());
      await lab.advance();
      await lab.crash();
      await lab.advance(5000);
      await lab.boot();
      await lab.advance(10_000);
      await lab.run(session.ping(FAR_HOST));
      expect(rabTeids(lab).at(-1) & 0x7fffffff).not.to.equal(teidData);
      expect((await lab.run(lab.ggsn.deleteContext(context))).message.cause).to.equal(128);
      expect(lab.count('gsn', 'err:seq')).to.equal(0);
    },
  );
});
