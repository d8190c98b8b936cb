import { expect } from 'chai';
import { GB, IU, scenario } from '../../support/lab.js';

const packet = (length) => Buffer.alloc(length, 0x45);
const closingVolumes = (lab) => {
  const { volIn, volOut } = lab.cdrs.findLast(({ event }) => event === 'pdp-free').pdp;
  return { volIn, volOut };
};

describe('packets that the kernel refuses', () => {
  for (const [access, lines] of [
    ['gb', ''],
    ['iu', IU],
  ]) {
    const online = (lab) => lab.online(access === 'iu' ? { on: lab.rnc } : {});

    scenario(`are counted and not billed, either way on ${access}`, lines, async (lab) => {
      const { phone, session, context } = await online(lab);
      for (const refused of [false, true, false]) {
        lab.world.refuses = ({ from }) => refused && from.address === GB.address && from.port < 40000;
        session.send(packet(100));
        lab.ggsn.sendDownlink(context, packet(1400));
        await lab.advance(1000);
      }
      await lab.run(phone.deactivate(session));
      await lab.advance();
      expect(closingVolumes(lab)).to.deep.equal({ volIn: 200, volOut: 2800 });
      expect([lab.count('gsn', 'err:sendto'), lab.count(access, 'dl:dropped')]).to.deep.equal([1, 1]);
    });

    scenario(`are told from sent ones in the turn that ends a session on ${access}`, lines, async (lab) => {
      await online(lab);
      const { core } = lab.sgsn.network;
      const [{ pdpId }] = lab.events.filter(({ type }) => type === 'sm.activation-accepted');
      const bearer = core.bearers.get(pdpId);
      for (const length of [100, 200, 400]) {
        lab.world.refuses = () => length === 200;
        bearer.uplink(packet(20 + length), 20, 20 + length);
        bearer.downlink(packet(20 + length), 20, 20 + length);
      }
      lab.sgsn.network.gnUser.onTunnelLost(pdpId, 'error-indication');
      await lab.advance(2000);
      expect(closingVolumes(lab)).to.deep.equal({ volIn: 500, volOut: 500 });
    });
  }

  scenario('cost a packet on Gb its billing, whichever of its segments it is', async (lab) => {
    const { phone, session, context } = await lab.online();
    for (const refused of [[0], [1], [2], [0, 1, 2], []]) {
      let segment = 0;
      lab.world.refuses = ({ from }) => from.key === GB.key && refused.includes(segment++);
      lab.ggsn.sendDownlink(context, packet(1400));
      await lab.advance();
      expect(segment).to.equal(3);
    }
    await lab.run(phone.deactivate(session));
    await lab.advance();
    expect([closingVolumes(lab).volOut, lab.count('gb', 'dl:dropped')]).to.deep.equal([1400, 4]);
  });
});
