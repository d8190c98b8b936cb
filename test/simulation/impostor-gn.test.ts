import { expect } from 'chai';
import { GtpMessageType } from '../../src/codec/gtp/index.js';
import { V0 } from '../gn/support.js';
import { FAR_HOST, IU, OTHER_IMSI, scenario } from '../support/lab.js';
import { seededRandom } from '../support/world.js';
import { GnImpostor, IMPOSTOR_ADDRESS } from './impostor-gn.js';

/** A 2G and a 3G phone go online and ping, while the GGSN is slow enough for forged responses to come first. */
async function besiege(lab) {
  const random = seededRandom(5);
  const impostor = new GnImpostor(lab, (limit) => random() % limit);
  const forgedTypes = new Set();
  lab.world.link = (datagram) => {
    impostor.overhear(datagram);
    if (datagram.from.address === IMPOSTOR_ADDRESS) forgedTypes.add(datagram.bytes[1]);
    return [datagram.from.address === '127.0.0.2' ? 1000 : 1];
  };
  const strike = () => {
    impostor.strike();
    lab.world.clock.after(10, strike);
  };
  const online = [await lab.online()];
  strike();
  online.push(await lab.online({ imsi: OTHER_IMSI, on: lab.rnc }));
  for (const { session } of online) await lab.run(session.ping(FAR_HOST));
  await lab.advance(12_000);
  return { online, forgedTypes };
}

describe('the impostor on Gn', () => {
  for (const [version, lines] of Object.entries({ GTPv0: V0, GTPv1: '' })) {
    scenario(
      `sends every message, and harms no ${version} session`,
      `${lines}ggsn 0 echo-interval 5\n${IU}`,
      async (lab) => {
        const { online, forgedTypes } = await besiege(lab);
        expect([...forgedTypes]).to.have.members(Object.values(GtpMessageType));
        for (const { session } of online) await lab.run(session.ping(FAR_HOST));
        await lab.advance(1000);
        expect(
          Array.from(lab.sgsn.state.pdp.all(), (pdp) => [pdp.volIn, pdp.volOut, pdp.end.userAddress]),
        ).to.deep.equal(Array(2).fill([168, 168, '127.0.0.2']));
        expect(lab.count('gsn', 'err:foreign_sender')).to.be.above(100);
        expect(lab.count('gsn', 'pkt:invalid')).to.equal(0);
      },
    );
  }

  scenario(
    'does harm once its address is trusted',
    `gtp peer 127.0.0.2 source-ip ${IMPOSTOR_ADDRESS}\n${IU}`,
    async (lab) => {
      await besiege(lab).catch((error) => expect(error.name).to.match(/^(Rejected|NoAnswer|Aborted)Error$/));
      expect(lab.events.map(({ type }) => type)).to.include('gtp.context-lost');
    },
  );
});
