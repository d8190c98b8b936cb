import { expect } from 'chai';
import { encodeEcho, Phone } from '../../src/simulator/index.js';
import { withLab } from './support/lab.js';
import { APN, GATEWAY, startBss, startOsmoGgsn, startSgsn } from './support/nodes.js';

describe('pings through our daemon and osmo-ggsn', () => {
  let sgsn, bss;
  let phones = 0;

  withLab(async (lab) => {
    await startOsmoGgsn(lab);
    sgsn = await startSgsn(lab, 'event-sgsn');
    bss = await startBss(lab);
  });

  /** A new phone makes its traffic. Gives the volumes of its last CDR. */
  async function billed(traffic) {
    const phone = new Phone(bss, { imsi: `00101000000000${++phones}` });
    await phone.attach();
    const session = await phone.activate({ apn: APN });
    await traffic(session);
    await phone.deactivate(session);
    expect(phone.violations).to.deep.equal({});
    const { eua_addr, vol_in, vol_out } = await sgsn.closingCdr(phone);
    expect(eua_addr).to.equal(session.address);
    expect([vol_in, vol_out].map(Number)).to.deep.equal([session.bytesSent, session.bytesReceived]);
    return { vol_in, vol_out };
  }

  for (const size of [84, 1400]) {
    it(`bills exactly the IP bytes of ten pings of ${size}`, async () => {
      const volumes = await billed(async (session) => {
        for (let count = 0; count < 10; count++) await session.ping(GATEWAY, size);
      });
      expect(volumes).to.deep.equal({ vol_in: `${10 * size}`, vol_out: `${10 * size}` });
    });
  }

  it('tells uplink from downlink', async () => {
    const volumes = await billed(async (session) => {
      const source = session.address;
      // Nothing answers an echo reply.
      const data = Buffer.alloc(972);
      session.send(
        encodeEcho({ type: 'reply', source, destination: GATEWAY, identifier: 1, sequence: 1, data }),
      );
      await session.ping(GATEWAY, 84);
    });
    expect(volumes).to.deep.equal({ vol_in: '1084', vol_out: '84' });
  });

  it('carries on when N(U) wraps', async () => {
    const volumes = await billed(async (session) => {
      // Three frames each way for each.
      for (let count = 0; count < 200; count++) await session.ping(GATEWAY, 1400);
    });
    expect(volumes).to.deep.equal({ vol_in: '280000', vol_out: '280000' });
  });
});
