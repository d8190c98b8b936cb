import { expect } from 'chai';
import { encodeGtp } from '../../src/codec/gtp/index.js';
import { encodeGtp0 } from '../../src/codec/gtp0/index.js';
import { endpoint } from '../../src/platform/network.js';
import { Ggsn } from '../../src/simulator/index.js';
import { hex } from '../support/bytes.js';
import { FAR_HOST, GTP_C, GTP_U, IMSI, OTHER_IMSI, scenario } from '../support/lab.js';
import { GTP_V0, VERSIONS } from './support.js';

const FOREIGN = '127.0.0.9';
const PORTS = { controlPort: 2123, userPort: 2152, v0Port: 3386 };
const DATA = { type: 'g-pdu', payload: Buffer.alloc(100, 0x45) };
const DELETE = { type: 'delete-pdp-request', nsapi: 5 };

const refused = (lab) => lab.count('gsn', 'err:foreign_sender');
const complaints = (lab) => lab.logged.filter((line) => line.startsWith('Refused a GTP message'));
const foreignGgsn = (lab) => Ggsn.start(lab.world, { address: FOREIGN, ...PORTS });

/** A header with a TID goes in version 0. */
function send(lab, address, header, message, to = GTP_C) {
  const [encode, port] = header.tid === undefined ? [encodeGtp, to] : [encodeGtp0, GTP_V0];
  lab.world.inject(encode({ header, message }), endpoint(address, port.port), port);
}

/** The session still works, and has been billed for nothing but this ping. */
async function expectUnharmed(lab, { session }) {
  await lab.advance();
  await lab.run(session.ping(FAR_HOST));
  await lab.advance(1000);
  expect(lab.sgsn.state.pdp.ofSubscriber(IMSI)[0]).to.include({ sm: 'active', volIn: 84, volOut: 84 });
}

/** Delays the GGSN's answers, and gives the next request of a type. */
function slowly(lab, type) {
  lab.world.link = ({ from }) => [from.address === '127.0.0.2' ? 500 : 1];
  return lab.run(lab.ggsn.next(type));
}

for (const [version, lines] of VERSIONS) {
  describe(`${version} from a foreign address that knows every TEID`, () => {
    for (const [what, changes] of Object.entries({
      'another Recovery value': { recovery: 99 },
      'its own addresses': { controlAddress: FOREIGN, userAddress: FOREIGN, teidData: 7, teidControl: 7 },
    })) {
      scenario(
        `an Update with ${what} gets cause 192, and changes no context or path`,
        lines,
        async (lab) => {
          const [victim, bystander] = [await lab.online(), await lab.online({ imsi: OTHER_IMSI })];
          const forger = await foreignGgsn(lab);
          const { header, message } = await lab.run(forger.updateContext(victim.context, changes));
          expect([header.teid, message.cause, refused(lab)]).to.deep.equal([0, 192, 1]);
          await expectUnharmed(lab, victim);
          await lab.run(bystander.session.ping(FAR_HOST));
          expect(lab.sgsn.gn.paths()[0].restartCounter).to.equal(1);
        },
      );
    }

    scenario(
      "a Delete ends nothing, and neither reads nor spoils the GGSN's cached response",
      lines,
      async (lab) => {
        const victim = await lab.online();
        const { sgsn, tid } = victim.context;
        const forger = await foreignGgsn(lab);
        const causeFor = async (ggsn) => {
          send(lab, ggsn.address, { teid: sgsn.teidControl, tid, sequence: 9 }, DELETE);
          return (await lab.run(ggsn.next('delete-pdp-response'))).message.cause;
        };
        expect(await causeFor(forger)).to.equal(192);
        await expectUnharmed(lab, victim);
        expect(await causeFor(lab.ggsn)).to.equal(128);
        await lab.advance();
        expect([await causeFor(forger), await causeFor(lab.ggsn)]).to.deep.equal([192, 128]);
      },
    );

    scenario('downlink is neither delivered, billed nor answered', lines, async (lab) => {
      const victim = await lab.online();
      const { sgsn, tid } = victim.context;
      const forger = await foreignGgsn(lab);
      const extensions = [{ type: 0x20, content: hex('0000') }];
      send(lab, FOREIGN, { teid: sgsn.teidData, tid }, DATA, GTP_U);
      send(lab, FOREIGN, { teid: sgsn.teidData, tid, extensions }, DATA, GTP_U);
      send(lab, FOREIGN, { teid: sgsn.teidData, tid }, DATA, GTP_C);
      await expectUnharmed(lab, victim);
      expect([refused(lab), forger.inbox.all.length]).to.deep.equal([3, 0]);
    });

    scenario('an Error Indication ends nothing, on any port', lines, async (lab) => {
      const victim = await lab.online();
      const { teid, tid } = victim.context;
      const message = { type: 'error-indication', teidData: teid, userAddress: '127.0.0.2' };
      for (const to of [GTP_C, GTP_U]) send(lab, FOREIGN, { teid: 0, tid }, message, to);
      await expectUnharmed(lab, victim);
      expect(refused(lab)).to.equal(2);
    });

    scenario('a Create Response that comes first, and names its sender, is ignored', lines, async (lab) => {
      const phone = await lab.attached();
      const activation = phone.activate({ apn: 'internet' });
      const { header, message } = await slowly(lab, 'create-pdp-request');
      const end = { teidData: 7, teidControl: 7, controlAddress: FOREIGN, userAddress: FOREIGN };
      for (const fields of [{ cause: 128, ...end }, { cause: 199 }])
        send(
          lab,
          FOREIGN,
          { ...header, teid: message.teidControl },
          { type: 'create-pdp-response', ...fields },
        );
      await expectUnharmed(lab, { session: await lab.run(activation) });
      expect(refused(lab)).to.equal(2);
    });

    scenario(
      'an Echo Response brings no restart counter',
      `${lines}ggsn 0 echo-interval 20\n`,
      async (lab) => {
        const victim = await lab.online();
        const { header } = await slowly(lab, 'echo-request');
        send(lab, FOREIGN, header, { type: 'echo-response', recovery: 99 });
        await expectUnharmed(lab, victim);
        expect(refused(lab)).to.equal(1);
      },
    );

    scenario(
      'an Update Response does not end a context that is checked after a restart',
      lines,
      async (lab) => {
        const victim = await lab.online();
        await lab.crash();
        await lab.advance(5000);
        lab.world.link = ({ from }) => [from.address === '127.0.0.2' ? 500 : 1];
        await lab.boot();
        const { header } = await slowly(lab, 'update-pdp-request');
        send(lab, FOREIGN, { ...header, teid: 0 }, { type: 'update-pdp-response', cause: 192, recovery: 99 });
        await lab.advance(1000);
        await expectUnharmed(lab, victim);
        expect(refused(lab)).to.equal(1);
      },
    );

    scenario('a Delete Response does not stop our Delete from being repeated', lines, async (lab) => {
      const { phone, session } = await lab.online();
      lab.ggsn.silent = true;
      const deactivation = phone.deactivate(session);
      const { header } = await lab.run(lab.ggsn.next('delete-pdp-request'));
      send(lab, FOREIGN, { ...header, teid: 0 }, { type: 'delete-pdp-response', cause: 128 });
      lab.ggsn.silent = false;
      await lab.run(deactivation);
      expect([lab.ggsn.contexts.length, refused(lab)]).to.deep.equal([0, 1]);
    });
  });

  describe(`a ${version} GGSN with several addresses`, () => {
    for (const address of ['127.0.0.2', '127.0.0.5', '127.0.0.6']) {
      scenario(`may send data and a Delete from ${address}`, lines, async (lab) => {
        lab.ggsn.amendResponse = (response) => ({
          ...response,
          controlAddress: '127.0.0.5',
          userAddress: '127.0.0.6',
        });
        const { session, context } = await lab.online();
        const { sgsn, tid } = context;
        send(lab, address, { teid: sgsn.teidData, tid }, DATA, GTP_U);
        expect(await lab.run(session.next())).to.deep.equal(DATA.payload);
        send(lab, address, { teid: sgsn.teidControl, tid, sequence: 1 }, DELETE);
        expect(await lab.run(session.ended)).to.include({ cause: 36 });
      });
    }

    scenario('gains an address by its own Update, and loses it by the next', lines, async (lab) => {
      const { session, context } = await lab.online();
      for (const userAddress of ['127.0.0.5', '127.0.0.6']) {
        await lab.run(lab.ggsn.updateContext(context, { controlAddress: '127.0.0.2', userAddress }));
        send(lab, '127.0.0.5', { teid: context.sgsn.teidData, tid: context.tid }, DATA, GTP_U);
        await lab.advance();
      }
      expect([session.bytesReceived, refused(lab)]).to.deep.equal([100, 1]);
    });

    scenario(
      'is named in the log if it sends from another, and works with what the log advises',
      lines,
      async (lab) => {
        lab.world.link = ({ from, to, bytes }) => {
          if (from.address !== '127.0.0.2') return [1];
          lab.world.inject(bytes, endpoint(FOREIGN, from.port), to);
          return [];
        };
        expect(await lab.causeOf((await lab.attached()).activate({ apn: 'internet' }))).to.equal(38);
        expect(complaints(lab)).to.have.length(1);
        expect(complaints(lab)[0]).to.include(`'gtp peer 127.0.0.2 source-ip ${FOREIGN}'`);
        lab.config.sgsn.gtpPeerSources.push({ peer: '127.0.0.2', source: FOREIGN });
        const online = await lab.online();
        await expectUnharmed(lab, online);
        lab.ggsn.restart();
        online.session.send(DATA.payload);
        expect(await lab.run(online.session.ended)).to.include({ cause: 38 });
      },
    );
  });
}

describe('the senders of GTP', () => {
  const TWO_GGSNS = `ggsn 1 remote-ip ${FOREIGN}\napn * ggsn 0\napn other ggsn 1\n`;

  scenario(
    "a GGSN cannot reach another's context by naming that one's address and TEID",
    TWO_GGSNS,
    async (lab) => {
      const victim = await lab.online();
      const rogue = await foreignGgsn(lab);
      const stolen = { teidData: victim.context.teid, userAddress: '127.0.0.2' };
      rogue.amendResponse = (response) => ({ ...response, ...stolen });
      const own = await lab.online({ imsi: OTHER_IMSI }, { apn: 'other' });
      send(lab, FOREIGN, { teid: 0 }, { type: 'error-indication', ...stolen }, GTP_U);
      await lab.run(own.session.ended);
      expect((await lab.run(rogue.updateContext(victim.context, { recovery: 99 }))).message.cause).to.equal(
        192,
      );
      await expectUnharmed(lab, victim);
      send(lab, '127.0.0.2', { teid: 0 }, { type: 'error-indication', ...stolen }, GTP_U);
      expect(await lab.run(victim.session.ended)).to.include({ cause: 38 });
    },
  );

  scenario("one GGSN's sequence numbers do not give away another's", TWO_GGSNS, async (lab) => {
    const other = await foreignGgsn(lab);
    const phone = await lab.attached();
    const sequences = [];
    for (const [apn, ggsn] of [
      ['internet', lab.ggsn],
      ['other', other],
      ['third', lab.ggsn],
    ]) {
      await lab.run(phone.activate({ apn }));
      sequences.push((await lab.run(ggsn.next('create-pdp-request'))).header.sequence);
    }
    expect(Math.abs(sequences[1] - sequences[0])).to.be.above(100);
    expect(sequences[2] - sequences[0]).to.equal(2);
  });

  scenario("a malformed request tells only the GGSN the GGSN's TEID", async (lab) => {
    const { context } = await lab.online();
    const request = hex('32 14 0004 00000000 0001 0000');
    request.writeUInt32BE(context.sgsn.teidControl, 4);
    for (const [ggsn, teid] of [
      [await foreignGgsn(lab), 0],
      [lab.ggsn, context.teid],
    ]) {
      ggsn.send('control', request, GTP_C);
      expect((await lab.run(ggsn.next('delete-pdp-response'))).header.teid).to.equal(teid);
    }
  });

  scenario('a Create Response that accepts must have our TEID', async (lab) => {
    const activation = (await lab.attached()).activate({ apn: 'internet' });
    const { header } = await slowly(lab, 'create-pdp-request');
    send(lab, '127.0.0.2', header, { type: 'create-pdp-response', cause: 128, teidData: 7 });
    await expectUnharmed(lab, { session: await lab.run(activation) });
    expect(lab.count('gsn', 'err:seq')).to.equal(1);
  });

  scenario("the user plane's port takes no Delete", async (lab) => {
    const victim = await lab.online();
    send(lab, '127.0.0.2', { teid: victim.context.sgsn.teidControl, sequence: 1 }, DELETE, GTP_U);
    await expectUnharmed(lab, victim);
  });

  scenario('a flood from many addresses is counted whole, and logged in ten lines a minute', async (lab) => {
    const { context } = await lab.online();
    for (const minute of [1, 2]) {
      for (let host = 0; host < 200; host++)
        send(lab, `127.0.9.${host >> 1}`, { teid: context.sgsn.teidData }, DATA, GTP_U);
      await lab.advance(61_000);
      expect([refused(lab), complaints(lab).length]).to.deep.equal([200 * minute, 10 * minute]);
    }
  });
});
