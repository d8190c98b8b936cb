import { expect } from 'chai';
import { encodeGtp } from '../../src/codec/gtp/index.js';
import { endpoint } from '../../src/platform/network.js';
import { rabTeids } from '../gn/support.js';
import { FAR_HOST, GTP_C, GTP_U, IU, scenario } from '../support/lab.js';

const [RNC, FOREIGN] = ['127.0.0.3', '127.0.0.9'];
const DATA = { type: 'g-pdu', payload: Buffer.alloc(100, 0x45) };
const LOST = { type: 'error-indication', teidData: 1, userAddress: RNC };

const refused = (lab) => lab.count('gsn', 'err:foreign_sender');

async function send(lab, address, header, message, to = GTP_U) {
  lab.world.inject(encodeGtp({ header, message }), endpoint(address, 2152), to);
  await lab.advance(5);
}

/** A context whose RAB has been asked for, and the RNC's answer is still to come. */
async function assigning(lab) {
  const { context } = await lab.online({ on: lab.rnc });
  const [rab] = lab.sgsn.iu.userPlane.byTeid.values();
  await send(lab, RNC, { teid: 0 }, LOST);
  const answer = rab.onEstablished.bind(rab);
  const response = new Promise((resolve) => (rab.onEstablished = resolve));
  lab.ggsn.sendDownlink(context, DATA.payload);
  const established = await lab.run(response);
  return { context, teid: rabTeids(lab).at(-1), respond: () => answer(established) };
}

describe("Iu's user plane", () => {
  scenario('takes uplink from the RNC of the bearer only', IU, async (lab) => {
    const { context } = await lab.online({ on: lab.rnc });
    const [teid] = rabTeids(lab);
    for (const address of [FOREIGN, '127.0.0.2']) {
      await send(lab, address, { teid }, DATA);
      await send(lab, address, { teid }, DATA, GTP_C);
    }
    await send(lab, RNC, { teid }, DATA);
    expect([context.uplinkBytes, refused(lab)]).to.deep.equal([100, 4]);
  });

  scenario('keeps a bearer at a foreign Error Indication', IU, async (lab) => {
    await lab.online({ on: lab.rnc });
    for (const to of [GTP_U, GTP_C]) await send(lab, FOREIGN, { teid: 0 }, LOST, to);
    expect([lab.sgsn.iu.userPlane.byRncEnd.size, refused(lab)]).to.deep.equal([1, 2]);
  });

  scenario(
    "takes both from a multi-homed RNC's other address",
    `gtp peer ${RNC} source-ip ${FOREIGN}\n${IU}`,
    async (lab) => {
      const { context } = await lab.online({ on: lab.rnc });
      await send(lab, FOREIGN, { teid: rabTeids(lab)[0] }, DATA);
      await send(lab, FOREIGN, { teid: 0 }, LOST);
      expect([context.uplinkBytes, lab.sgsn.iu.userPlane.byRncEnd.size, refused(lab)]).to.deep.equal([
        100, 0, 0,
      ]);
    },
  );

  scenario('bills nothing to the TEID of a released bearer, then or later', IU, async (lab) => {
    const { phone, session, context } = await lab.online({ on: lab.rnc });
    const [teid] = rabTeids(lab);
    await lab.run(phone.goIdle());
    await lab.advance();
    await send(lab, RNC, { teid }, DATA);
    await lab.run(session.ping(FAR_HOST));
    await send(lab, RNC, { teid }, DATA);
    expect(context.uplinkBytes).to.equal(84);
  });

  scenario(
    'holds uplink that overtakes the RAB Assignment Response, and then checks its sender',
    IU,
    async (lab) => {
      const { context, teid, respond } = await assigning(lab);
      await send(lab, FOREIGN, { teid }, DATA);
      for (let i = 0; i < 70; i++) await send(lab, RNC, { teid }, DATA);
      expect(context.uplinkBytes).to.equal(0);
      respond();
      await lab.advance();
      expect([context.uplinkBytes, refused(lab), lab.count('iu', 'ul:dropped')]).to.deep.equal([6300, 1, 7]);
      expect(lab.sgsn.iu.userPlane.queuedBytes).to.equal(0);
    },
  );

  scenario('drops what it held when the assignment fails', IU, async (lab) => {
    const { context, teid } = await assigning(lab);
    await send(lab, RNC, { teid }, DATA);
    await lab.advance(9000);
    const { queuedBytes, byTeid } = lab.sgsn.iu.userPlane;
    expect([context.uplinkBytes, queuedBytes, byTeid.size, lab.count('iu', 'ul:dropped')]).to.deep.equal([
      0, 0, 0, 1,
    ]);
  });
});
