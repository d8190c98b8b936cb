/** What other vendors' SGSNs and phones may do, and what an impostor would. */
import { expect } from 'chai';
import { decodeGtp, encodeGtp } from '../../../src/codec/gtp/index.js';
import { CIPHERED, FAR_AREA, FAR_HOST, HOME, IMSI, OTHER_IMSI, received, USIM } from '../../support/lab.js';
import { ACKNOWLEDGE, billed, CONTEXT_RESPONSE, sent, sizes, twoNodes, UPDATE_REQUEST } from './support.js';

const IDENTIFICATION_RESPONSE = 49;
const OTHER_SIM = { ...USIM, k: Buffer.alloc(16, 7) };

/** Has `change` rewrite each GTP-C message of one type on its way. */
function rewrite({ world }, type, change) {
  const inject = world.inject.bind(world);
  world.inject = (bytes, from, to) =>
    inject(to.port === 2123 && bytes[1] === type ? encodeGtp(change(decodeGtp(bytes))) : bytes, from, to);
}

const withFields = (fieldsOf) => (packet) => ({
  ...packet,
  message: { ...packet.message, ...fieldsOf(packet.message) },
});

describe('a context transfer with other vendors, and impostors', () => {
  twoNodes(
    "does not bar the SIM of a phone whose P-TMSI is now another's",
    CIPHERED,
    async (north, south) => {
      const { phone, session } = await north.online();
      north.hlr.add(OTHER_IMSI, { sim: OTHER_SIM });
      const registration = { ...phone.gmm.registration, ptmsiSignature: Buffer.alloc(3) };
      const other = south.phone({ imsi: OTHER_IMSI, sim: OTHER_SIM, registration });
      expect(await north.causeOf(other.updateRoutingArea())).to.equal(9);
      await north.run(other.attach());
      await north.run(session.ping(FAR_HOST));
      expect(received(other)).to.not.include('authentication-reject');
    },
  );

  twoNodes(
    'asks a phone for its IMSI if the old node has named a wrong one',
    CIPHERED,
    async (north, south) => {
      const phone = await north.attached();
      north.hlr.add(OTHER_IMSI, { sim: OTHER_SIM });
      rewrite(
        north,
        IDENTIFICATION_RESPONSE,
        withFields(() => ({ imsi: OTHER_IMSI })),
      );
      phone.camp(FAR_AREA, south.bss);
      await north.run(phone.attach());
      await north.advance();
      expect(south.cdrs.map(({ event, imsi }) => [event, imsi])).to.deep.equal([['attach', IMSI]]);
    },
  );

  twoNodes(
    'makes a phone attach if neither it nor the old node lists its ciphers',
    CIPHERED,
    async (north, south) => {
      const { phone } = await north.online();
      const updateRequest = phone.gmm.updateRequest.bind(phone.gmm);
      phone.gmm.updateRequest = (options) => ({ ...updateRequest(options), networkCapability: undefined });
      rewrite(
        north,
        CONTEXT_RESPONSE,
        withFields(() => ({ mmContext: undefined })),
      );
      expect(await north.causeOf(phone.moveTo(FAR_AREA, south.bss))).to.equal(10);
    },
  );

  twoNodes(
    "keeps wrong signatures from spending the owner's budget, or vectors without end",
    CIPHERED,
    async (north, south) => {
      const { phone, session } = await north.online();
      const registration = { ...phone.gmm.registration, ptmsiSignature: Buffer.alloc(3) };
      // These leave ten of each budget.
      for (let count = 0; count < 190; count++) {
        north.sgsn.network.core.overload.spend('reports', IMSI);
        south.sgsn.network.core.overload.spend('unproven', IMSI);
      }
      const causes = new Set();
      for (let count = 0; count < 15; count++) {
        const impostor = south.phone({ sim: OTHER_SIM, registration });
        causes.add(await north.causeOf(impostor.updateRoutingArea()));
        impostor.close();
      }
      await north.run(phone.moveTo(FAR_AREA, south.bss));
      await north.run(session.ping(FAR_HOST));
      expect([[...causes], north.count('sgsn', 'nas:over_budget')]).to.deep.equal([[9, 10], 0]);
    },
  );

  twoNodes('takes no context from a response that lacks our TEID', CIPHERED, async (north, south) => {
    const { phone } = await north.online();
    rewrite(north, CONTEXT_RESPONSE, (packet) => ({ ...packet, header: { ...packet.header, teid: 0 } }));
    expect(await north.causeOf(phone.moveTo(FAR_AREA, south.bss))).to.equal(10);
  });

  twoNodes('leaves a secondary context behind', CIPHERED, async (north, south) => {
    const { phone, session } = await north.online();
    const secondary = ({ pdpContexts: [primary] }) => ({
      pdpContexts: [{ ...primary, nsapi: 6, ti: 1 }, primary],
    });
    rewrite(north, CONTEXT_RESPONSE, withFields(secondary));
    phone.camp(FAR_AREA, south.bss);
    const accept = await north.run(phone.updateRoutingArea({ pdpContextStatus: [5, 6] }));
    await north.run(session.ping(FAR_HOST));
    expect([accept.pdpContextStatus, ...sizes(south)]).to.deep.equal([[5], 1, 1]);
  });

  twoNodes('sends the GGSN no uplink before it has taken the Update', CIPHERED, async (north, south) => {
    const { phone, session, context } = await north.online();
    const moved = phone.moveTo(FAR_AREA, south.bss);
    await sent(north, UPDATE_REQUEST, [100]);
    await north.advance(20);
    session.send(Buffer.alloc(50));
    await north.run(moved);
    await north.run(session.ping(FAR_HOST, 100));
    await north.run(phone.detach());
    await north.advance();
    expect([context.uplinkBytes, billed(south), south.count('sgsn', 'transfer:dropped')]).to.deep.equal([
      100,
      [100, 100],
      1,
    ]);
  });

  twoNodes('forwards nothing to the reserved TEID 0', CIPHERED, async (north, south) => {
    const { phone, context } = await north.online();
    rewrite(
      north,
      ACKNOWLEDGE,
      withFields(() => ({ forwardingTeids: [{ nsapi: 5, teid: 0 }] })),
    );
    const moved = phone.moveTo(FAR_AREA, south.bss);
    await sent(north, CONTEXT_RESPONSE);
    north.ggsn.sendDownlink(context, Buffer.from('hello'));
    await north.run(moved);
    expect(north.count('gsn', 'pkt:forwarded')).to.equal(0);
  });

  twoNodes('forwards a late packet along two moves', CIPHERED, async (north, south) => {
    const { phone, session, context } = await north.online();
    const first = { ...context };
    await north.run(phone.moveTo(FAR_AREA, south.bss));
    await north.run(phone.moveTo(HOME, north.bss));
    north.ggsn.sendDownlink(first, Buffer.from('hello'));
    expect(String(await north.run(session.next()))).to.equal('hello');
    expect([north, south].map((lab) => lab.count('gsn', 'pkt:forwarded'))).to.deep.equal([1, 1]);
  });
});
