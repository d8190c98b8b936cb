import { expect } from 'chai';
import {
  AREA_3G,
  CIPHERED,
  FAR_AREA,
  FAR_HOST,
  HOME,
  IMSI,
  IU,
  received,
  REMOTE,
} from '../../support/lab.js';
import { ACKNOWLEDGE, billed, DELETE_REQUEST, sent, sizes, twoNodes, watchGtp } from './support.js';

const COMPRESSED = `${CIPHERED}compression v42bis active direction both codewords 512 strlen 20\n`;

describe('a phone that moves to another SGSN', () => {
  for (const [mode, lines] of Object.entries({
    open: '',
    clear: REMOTE,
    ciphered: CIPHERED,
    compressed: COMPRESSED,
  })) {
    twoNodes(
      `keeps its ${mode} sessions there and back, and each byte is billed once`,
      lines,
      async (north, south) => {
        const { phone, session } = await north.online();
        const second = await north.run(phone.activate({ apn: 'other' }));
        const gtp = watchGtp(north);
        for (const [cell, lab] of Array(3)
          .fill([
            [FAR_AREA, south],
            [HOME, north],
          ])
          .flat()) {
          await north.run(phone.moveTo(cell, lab.bss));
          for (const each of [session, second])
            await north.run(each.ping(FAR_HOST, lab === north ? 100 : 1000));
        }
        expect([gtp.includes(DELETE_REQUEST), phone.violations, ...sizes(north, south)]).to.deep.equal([
          false,
          {},
          1,
          2,
          0,
          0,
        ]);
        await north.run(phone.deactivate(second));
        await north.run(phone.detach());
        await north.advance();
        expect([billed(north), billed(south), north.ggsn.contextOf(IMSI, 5)]).to.deep.equal([
          [600, 600],
          [6000, 6000],
          undefined,
        ]);
      },
    );
  }

  twoNodes('is billed under one charging id, from 0 on the new node', REMOTE, async (north, south) => {
    north.hlr.defaultSubscription.chargingCharacteristics = 0x0800;
    north.hlr.add(IMSI, north.hlr.defaultSubscription);
    const { phone, session, context } = await north.online();
    await north.run(session.ping(FAR_HOST, 100));
    await north.run(phone.moveTo(FAR_AREA, south.bss));
    await north.advance();
    const rows = (lab) =>
      lab.cdrs.map(({ event, pdp }) =>
        [event, pdp?.cause, pdp?.volIn].filter((cell) => cell !== undefined).join(' '),
      );
    expect(rows(north).slice(2)).to.deep.equal([
      'pdp-terminate node-change 100',
      'pdp-free node-change 100',
      'free',
    ]);
    expect(rows(south)).to.deep.equal(['pdp-act node-change 0', 'update']);
    const { ipv4, qos } = north.cdrs[1].pdp;
    expect(south.cdrs[0].pdp).to.include({
      chargingId: context.chargingId,
      ipv4,
      qos,
      apn: 'internet',
      chargingCharacteristics: 0x0800,
    });
    // The old node must not purge a subscriber that the new one has registered.
    expect(north.hlr.located.has(IMSI)).to.equal(true);
    expect(received(phone).filter((type) => type === 'authentication-request')).to.have.length(2);
  });

  twoNodes('gets every packet that was sent during the move', CIPHERED, async (north, south) => {
    const { phone, session, context } = await north.online();
    const moved = phone.moveTo(FAR_AREA, south.bss);
    await sent(north, 50);
    await north.advance(1);
    // The acknowledgement and the Update are slow, so that packets take each of the three ways.
    watchGtp(north, (type) => (type === ACKNOWLEDGE ? [20] : type === 18 ? [40] : undefined));
    for (let count = 0; count < 100; count++) {
      north.ggsn.sendDownlink(context, Buffer.alloc(50, count));
      await north.advance(1);
    }
    await north.run(moved);
    await north.advance(1000);
    await north.run(phone.detach());
    await north.advance();
    expect(north.count('gsn', 'pkt:forwarded')).to.be.within(30, 99);
    expect([session.bytesReceived, billed(north), billed(south)]).to.deep.equal([5000, [0, 0], [0, 5000]]);
  });

  twoNodes('moves from 3G to 2G, and back', CIPHERED + IU, async (north, south) => {
    const { phone, session } = await north.online({ on: north.rnc });
    await north.run(session.ping(FAR_HOST));
    for (const [cell, node] of [
      [FAR_AREA, south.bss],
      [AREA_3G, north.rnc],
    ]) {
      await north.run(phone.moveTo(cell, node));
      await north.run(session.ping(FAR_HOST));
    }
    const context = north.ggsn.contextOf(IMSI, 5);
    await north.run(phone.goIdle());
    north.ggsn.sendDownlink(context, Buffer.from('hello'));
    expect(String(await north.run(session.next()))).to.equal('hello');
    expect(sizes(north, south)).to.deep.equal([1, 1, 0, 0]);
  });

  twoNodes('moves without a session', CIPHERED, async (north, south) => {
    const phone = await north.attached();
    await north.run(phone.moveTo(FAR_AREA, south.bss));
    await north.run((await north.run(phone.activate())).ping(FAR_HOST));
    expect(sizes(north, south)).to.deep.equal([0, 0, 1, 1]);
  });

  twoNodes('is authenticated first if its signature is wrong', CIPHERED, async (north, south) => {
    const { phone, session } = await north.online();
    phone.gmm.registration = { ...phone.gmm.registration, ptmsiSignature: Buffer.alloc(3) };
    await north.run(phone.moveTo(FAR_AREA, south.bss));
    await north.run(session.ping(FAR_HOST));
    const requests = south.events.filter(({ type }) => type === 'gtp.sgsn-context-requested');
    expect(requests.map(({ validated }) => validated)).to.deep.equal([false, true]);
  });

  twoNodes('loses what the HLR does not allow, and the QoS beyond it', REMOTE, async (north, south) => {
    const { phone, session } = await north.online();
    const second = await north.run(phone.activate({ apn: 'other' }));
    north.hlr.defaultSubscription.apns = ['internet'];
    south.config.sgsn.maxBitrate = { uplink: 64, downlink: 64 };
    await north.run(phone.moveTo(FAR_AREA, south.bss));
    await north.advance(1000);
    expect([session.active, second.active, session.qos[5], session.qos[6]]).to.deep.equal([
      true,
      false,
      0x40,
      0x40,
    ]);
  });

  twoNodes('need not say its IMSI when it attaches by P-TMSI', CIPHERED, async (north, south) => {
    const phone = await north.attached();
    phone.camp(FAR_AREA, south.bss);
    await north.run(phone.attach());
    const asked = south.events
      .filter(({ type }) => type === 'gmm.identity-requested')
      .map(({ identity }) => identity);
    expect(asked).to.deep.equal(['imei']);
  });

  twoNodes('says its IMSI itself if the old node is silent', CIPHERED, async (north, south) => {
    const phone = await north.attached();
    watchGtp(north, () => []);
    phone.camp(FAR_AREA, south.bss);
    const before = north.world.elapsed;
    await north.run(phone.attach());
    expect(north.world.elapsed - before).to.be.within(1000, 1100);
    await north.advance(20_000);
    expect(south.cdrs.map(({ event, imsi }) => [event, imsi])).to.deep.equal([['attach', IMSI]]);
  });
});
