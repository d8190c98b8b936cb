import { expect } from 'chai';
import { decodeGtp, encodeGtp } from '../../../src/codec/gtp/index.js';
import { endpoint } from '../../../src/platform/network.js';
import {
  AREA_3G,
  CIPHERED,
  IU,
  FAR_AREA,
  FAR_HOST,
  GTP_C,
  HOME,
  IMSI,
  OTHER_SGSN,
  USIM,
} from '../../support/lab.js';
import {
  ACKNOWLEDGE,
  billed,
  CONTEXT_REQUEST,
  CONTEXT_RESPONSE,
  DELETE_REQUEST,
  sent,
  sizes,
  twoNodes,
  UPDATE_REQUEST,
  watchGtp,
} from './support.js';

async function restart(lab, downMs = 3500) {
  await lab.crash();
  await lab.advance(downMs);
  await lab.boot();
}

describe('a context transfer that goes wrong', () => {
  twoNodes(
    'costs one attach if the old node is silent, or does not know the phone',
    CIPHERED,
    async (north, south) => {
      const { phone } = await north.online();
      watchGtp(north, (type) => (type === CONTEXT_REQUEST ? [] : undefined));
      expect(await north.causeOf(phone.moveTo(FAR_AREA, south.bss))).to.equal(10);
      await north.run(phone.attach());
      await north.run(south.sgsn.closeSessions());
      watchGtp(north);
      phone.camp(HOME, north.bss);
      expect(await north.causeOf(phone.updateRoutingArea())).to.equal(10);
    },
  );

  twoNodes('costs only the context whose GGSN refuses the Update', CIPHERED, async (north, south) => {
    const { phone, session, context } = await north.online();
    const second = await north.run(phone.activate({ apn: 'other' }));
    north.ggsn.table.remove(context);
    await north.run(phone.moveTo(FAR_AREA, south.bss));
    await north.run(second.ping(FAR_HOST));
    expect([session.active, south.cdrs[0].pdp.cause, ...sizes(south)]).to.deep.equal([
      false,
      'move-failed',
      1,
      1,
    ]);
  });

  twoNodes(
    'leaves the owner its session if an impostor has its signature',
    CIPHERED,
    async (north, south) => {
      const { phone, session, context } = await north.online();
      const impostor = south.phone({ sim: { ...USIM, k: Buffer.alloc(16) } });
      impostor.gmm.registration = phone.gmm.registration;
      const attempt = impostor.updateRoutingArea().catch(({ cause }) => cause);
      await sent(north, CONTEXT_RESPONSE);
      north.ggsn.sendDownlink(context, Buffer.from('hello'));
      expect(await north.run(attempt)).to.equal(9);
      expect(String(await north.run(session.next()))).to.equal('hello');
      await north.run(session.ping(FAR_HOST));
      expect(sizes(north, south)).to.deep.equal([1, 1, 0, 0]);
    },
  );

  twoNodes(
    'gives no context to another address, nor for a wrong or used signature',
    CIPHERED,
    async (north, south) => {
      const { phone } = await north.online();
      await south.crash();
      const { ptmsi, rai, ptmsiSignature } = phone.gmm.registration;
      let sequence = 0;
      const ask = async (address, more) => {
        const answers = [];
        const port = await north.world.network.bindUdp(endpoint(address, 2123), (buffer, start, end) =>
          answers.push(decodeGtp(Buffer.from(buffer.subarray(start, end))).message),
        );
        const message = {
          type: 'sgsn-context-request',
          rai,
          ptmsi,
          teidControl: 7,
          controlAddress: OTHER_SGSN,
          ...more,
        };
        north.world.inject(
          encodeGtp({ header: { teid: 0, sequence: ++sequence }, message }),
          port.local,
          GTP_C,
        );
        await north.advance();
        port.close();
        return answers.map(({ cause, imsi, mmContext }) => [cause, imsi, mmContext !== undefined]).flat();
      };
      expect(await ask('127.0.0.9', { ptmsiSignature, msValidated: true, imsi: IMSI })).to.deep.equal([
        194,
        undefined,
        false,
      ]);
      expect(await ask(OTHER_SGSN, {})).to.deep.equal([206, IMSI, false]);
      expect(await ask(OTHER_SGSN, { ptmsiSignature: Buffer.alloc(3) })).to.deep.equal([206, IMSI, false]);
      expect(await ask(OTHER_SGSN, { ptmsiSignature })).to.deep.equal([128, IMSI, true]);
      expect(await ask(OTHER_SGSN, { ptmsiSignature })).to.deep.equal([206, IMSI, false]);
      const keys = Object.values(
        JSON.parse(north.store.atOrAfter('secrets', 1).value.replace(/^[^{]*/, '')),
      ).filter((value) => value.length === 32);
      expect(keys).to.have.length(2);
      for (const key of keys) expect(JSON.stringify([north.events, north.logged])).to.not.contain(key);
      await south.boot();
    },
  );

  twoNodes(
    'serves the phone on if the new node dies before it acknowledges',
    CIPHERED,
    async (north, south) => {
      const { phone, session, context } = await north.online();
      void phone.moveTo(FAR_AREA, south.bss).catch(() => {});
      await sent(north, CONTEXT_RESPONSE);
      await south.crash();
      north.ggsn.sendDownlink(context, Buffer.from('hello'));
      await north.advance(2000);
      await north.run(phone.moveTo(HOME, north.bss));
      expect(String(await north.run(session.next()))).to.equal('hello');
      await north.run(session.ping(FAR_HOST));
      await south.boot();
      await north.advance();
      expect(sizes(north, south)).to.deep.equal([1, 1, 0, 0]);
    },
  );

  twoNodes(
    'never deletes the tunnel if every acknowledgement is lost',
    `${CIPHERED}timer 3312 60\n`,
    async (north, south) => {
      const { phone, session } = await north.online();
      const gtp = watchGtp(north, (type) => (type === ACKNOWLEDGE ? [] : undefined));
      await north.run(phone.moveTo(FAR_AREA, south.bss));
      await north.advance(20_000);
      // A long break makes a node check its tunnels with the GGSN, which would take this one back.
      await restart(north);
      for (let minute = 0; minute < 7; minute++) {
        await north.advance(60_000);
        await north.run(phone.updateRoutingArea());
        await north.run(session.ping(FAR_HOST));
      }
      expect([gtp.includes(DELETE_REQUEST), billed(north), ...sizes(north, south)]).to.deep.equal([
        false,
        [0, 0],
        0,
        0,
        1,
        1,
      ]);
    },
  );

  twoNodes('repeats no Update for a tunnel that has moved meanwhile', CIPHERED, async (north, south) => {
    const { phone, session } = await north.online();
    watchGtp(north, (type) => (type === UPDATE_REQUEST ? [] : undefined));
    // After a long break the node checks its tunnels, and that Update is lost.
    await restart(north);
    await north.advance();
    watchGtp(north);
    await north.run(phone.moveTo(FAR_AREA, south.bss));
    await north.advance(30_000);
    await north.run(session.ping(FAR_HOST));
    expect(north.ggsn.contextOf(IMSI, 5).sgsn.userAddress).to.equal(OTHER_SGSN);
  });

  twoNodes(
    "lets an Update that is under way arrive before the new node's",
    CIPHERED,
    async (north, south) => {
      const { phone, session } = await north.online();
      const types = watchGtp(north, (type) => (type === UPDATE_REQUEST ? [400] : undefined));
      await restart(north);
      while (!types.includes(UPDATE_REQUEST)) await north.advance(1);
      watchGtp(north);
      await north.run(phone.moveTo(FAR_AREA, south.bss));
      await north.advance(30_000);
      await north.run(session.ping(FAR_HOST));
      expect(north.ggsn.contextOf(IMSI, 5).sgsn.userAddress).to.equal(OTHER_SGSN);
    },
  );

  twoNodes(
    'leaves no context behind if a crash ends an arrival on 3G',
    CIPHERED + IU,
    async (north, south) => {
      const { phone } = await south.online();
      void phone.moveTo(AREA_3G, north.rnc).catch(() => {});
      await sent(north, UPDATE_REQUEST, []);
      await restart(north);
      await north.advance();
      expect(sizes(north, south)).to.deep.equal([0, 0, 0, 0]);
    },
  );

  twoNodes(
    'leaves none if the phone attaches anew while a restarted node takes it up',
    CIPHERED,
    async (north, south) => {
      const { phone } = await north.online();
      void phone.moveTo(FAR_AREA, south.bss).catch(() => {});
      await sent(north, UPDATE_REQUEST, []);
      await restart(south);
      await north.run(phone.attach());
      await north.run((await north.run(phone.activate())).ping(FAR_HOST));
      expect(sizes(north, south)).to.deep.equal([0, 0, 1, 1]);
    },
  );

  twoNodes('takes a phone back whose context it still holds', CIPHERED, async (north, south) => {
    const { phone, session } = await north.online();
    watchGtp(north, (type, { to }) => (type === ACKNOWLEDGE && to.key === GTP_C.key ? [] : undefined));
    await north.run(phone.moveTo(FAR_AREA, south.bss));
    await north.run(phone.moveTo(HOME, north.bss));
    await north.run(session.ping(FAR_HOST));
    expect(sizes(north, south)).to.deep.equal([1, 1, 0, 0]);
  });

  twoNodes("takes the HLR's cancellation for the acknowledgement", CIPHERED, async (north, south) => {
    const { phone, session } = await north.online();
    watchGtp(north, (type) => (type === ACKNOWLEDGE ? [] : undefined));
    await north.run(phone.moveTo(FAR_AREA, south.bss));
    north.sgsn.network.operations.cancelLocation(IMSI, 'update');
    await north.run(session.ping(FAR_HOST));
    expect([north.cdrs.at(-2).pdp.cause, ...sizes(north)]).to.deep.equal(['node-change', 0, 0]);
  });

  const STEPS = { CONTEXT_REQUEST, CONTEXT_RESPONSE, ACKNOWLEDGE, UPDATE_REQUEST };
  for (const victim of ['old', 'new']) {
    for (const [step, type] of Object.entries(STEPS)) {
      for (const afterMs of type === UPDATE_REQUEST ? [0, 3, 6, 9, 12, 20] : [0]) {
        twoNodes(
          `keeps the session if the ${victim} node is killed ${afterMs} ms after the ${step}`,
          CIPHERED,
          async (north, south) => {
            const { phone, session, context } = await north.online();
            const moved = phone.moveTo(FAR_AREA, south.bss);
            await sent(north, type);
            await north.advance(afterMs);
            await restart(victim === 'old' ? north : south);
            north.ggsn.sendDownlink(context, Buffer.alloc(1));
            await north.run(moved);
            await north.advance(20_000);
            await north.run(session.ping(FAR_HOST));
            expect(sizes(north, south)).to.deep.equal([0, 0, 1, 1]);
          },
        );
      }
    }
  }
});
