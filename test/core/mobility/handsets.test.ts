/** What handsets and HLRs do that our simulator does not do by itself. */
import { expect } from 'chai';
import { decodeBssgp } from '../../../src/codec/bssgp/index.js';
import { encodeUplinkNas } from '../../../src/codec/nas/index.js';
import { hex } from '../../support/bytes.js';
import {
  AREA_3G,
  CIPHERED,
  FAR_HOST,
  GB,
  HOME,
  IMSI,
  IU,
  NEXT_AREA,
  OTHER_IMSI,
  received,
  REMOTE,
  scenario,
  USIM,
} from '../../support/lab.js';
import { attachRequest, imeiResponse } from '../../support/messages.js';
import { eventsOf } from './proof-support.js';

const messagesOf = (phone) => phone.inbox.all.map(({ message }) => message);
const gsup = (lab, type) => lab.hlr.inbox.all.filter(({ message }) => message.type === type);

/** Collects the DL-UNITDATA PDUs from now on. */
function watchDownlink(lab) {
  const pdus = [];
  lab.world.link = ({ from, bytes }) => {
    if (from.key === GB.key && bytes[0] === 0 && bytes[4] === 0) pdus.push(decodeBssgp(bytes.subarray(4)));
    return [1];
  };
  return pdus;
}

describe('causes that lock no phone out', () => {
  for (const [lines, cause] of [
    ['', 14],
    ['reject-cause 11', 11],
  ]) {
    scenario(
      `a SIM that the policy refuses gets cause ${cause}`,
      `auth-policy acl-only\n${lines}`,
      async (lab) => {
        expect(await lab.causeOf(lab.phone().attach())).to.equal(cause);
      },
    );
  }

  scenario('the late AUTS for a repeated challenge is ignored', REMOTE, async (lab) => {
    const phone = lab.phone({ sim: { ...USIM, sqn: 1e6 }, manual: true });
    for (const message of [attachRequest(), imeiResponse]) phone.send(message);
    const next = async () => (await lab.run(phone.next('authentication-request'))).message;
    const [first, repeat] = [await next(), await next()];
    phone.authentication.receive(first);
    const second = await next();
    for (const challenge of [repeat, second]) phone.authentication.receive(challenge);
    await lab.run(phone.next('attach-accept'));
    expect(gsup(lab, 'send-auth-info-request')).to.have.length(2);
  });

  scenario(
    'a phone with another’s P-TMSI is asked for its IMSI when the challenge fails',
    REMOTE,
    async (lab) => {
      const owner = await lab.attached();
      const sim = { ...USIM, k: Buffer.alloc(16, 7) };
      lab.hlr.add(OTHER_IMSI, { sim });
      await lab.attached({
        imsi: OTHER_IMSI,
        sim,
        cell: NEXT_AREA,
        registration: { ptmsi: owner.ptmsi, rai: HOME },
      });
      expect(Array.from(lab.sgsn.state.mm.all(), ({ imsi }) => imsi)).to.deep.equal([IMSI, OTHER_IMSI]);
    },
  );

  scenario('a combined attach or update is accepted with cause 16, and no other is', async (lab) => {
    const phone = lab.phone();
    const accepts = [
      await lab.run(phone.attach({ attachType: 'combined' })),
      await lab.run(phone.updateRoutingArea()),
      await lab.run(phone.updateRoutingArea({ updateType: 'combined-with-imsi-attach' })),
      await lab.run(phone.attach()),
    ];
    expect(accepts.map(({ cause }) => cause)).to.deep.equal([16, undefined, 16, undefined]);
  });

  for (const [mode, lines] of [
    ['in clear', ''],
    ['under a cipher', CIPHERED],
  ]) {
    scenario(`the first repeat of a Detach Request ${mode} is answered`, lines, async (lab) => {
      const { phone } = await lab.online();
      lab.world.link = ({ from }) => (from.key === GB.key ? [] : [1]);
      const [start, detach] = [lab.world.elapsed, phone.detach()];
      await lab.advance(1000);
      lab.world.link = () => [1];
      await lab.run(detach);
      expect([Math.round((lab.world.elapsed - start) / 1000), phone.violations]).to.deep.equal([15, {}]);
    });

    scenario(`a phone ${mode} that was detached implicitly is told so when it sends`, lines, async (lab) => {
      const { phone, session } = await lab.online();
      await lab.advance(900_000);
      session.send(Buffer.alloc(40));
      await lab.advance();
      expect([phone.attached, phone.violations]).to.deep.equal([false, {}]);
    });
  }
});

describe('Delete Subscriber Data without a domain', () => {
  const deleteData = async (lab) => {
    lab.hlr.send({ type: 'delete-data-request', imsi: IMSI });
    await lab.advance();
  };

  scenario('leaves the phone online if the HLR still accepts its location', REMOTE, async (lab) => {
    const { session } = await lab.online();
    await deleteData(lab);
    await lab.advance(20_000);
    await lab.run(session.ping(FAR_HOST));
    expect(gsup(lab, 'update-location-request')).to.have.length(2);
  });

  scenario(
    'detaches it with the cause of the HLR’s refusal, however late that comes',
    REMOTE,
    async (lab) => {
      const { phone } = await lab.online();
      lab.hlr.refuseWith = 17;
      await deleteData(lab);
      expect(phone.attached).to.equal(true);
      lab.hlr.refuseWith = 7;
      await lab.advance(7000);
      expect(messagesOf(phone).at(-1)).to.include({ type: 'detach-request', cause: 7 });
    },
  );
});

describe('a phone in a call', () => {
  const tell = (lab, phone, type) => lab.bss.send({ type, tlli: phone.tlli, rai: HOME, reference: 0 });

  scenario('keeps its session for an hour, and then has a whole period to be heard', async (lab) => {
    const { phone, session } = await lab.online();
    tell(lab, phone, 'suspend');
    await lab.advance(3_600_000);
    tell(lab, phone, 'resume');
    await lab.advance(800_000);
    await lab.run(session.ping(FAR_HOST));
    await lab.advance(900_000);
    expect(lab.sgsn.state.mm.size).to.equal(0);
  });

  scenario(
    'is resumed by its own ciphered data, but not by what was already on its way',
    CIPHERED,
    async (lab) => {
      const { phone, session } = await lab.online();
      tell(lab, phone, 'suspend');
      session.send(Buffer.alloc(40));
      await lab.advance(3000);
      expect(eventsOf(lab, 'gmm.resumed')).to.deep.equal([]);
      await lab.run(session.ping(FAR_HOST));
    },
  );

  scenario('is detached after half a day', 'cdr interval 86400', async (lab) => {
    tell(lab, await lab.attached(), 'suspend');
    await lab.advance(12.5 * 3_600_000);
    expect(eventsOf(lab, 'gmm.context-released').map(({ reason }) => reason)).to.deep.equal([
      'implicitly-detached',
    ]);
  });
});

describe('a routing area that 2G and 3G share', () => {
  for (const [mode, lines] of [
    ['without keys', IU],
    ['with ciphers', CIPHERED + IU],
  ]) {
    for (const from of ['2G', '3G']) {
      const drift = async (lab) => {
        const shared = { ...HOME, ci: 41 };
        lab.rnc.cells.push(shared);
        const user = await lab.online(from === '3G' ? { on: lab.rnc, cell: shared } : {});
        await lab.run(user.phone.goIdle());
        await lab.advance(60_000);
        user.phone.camp(...(from === '3G' ? [HOME, lab.bss] : [shared, lab.rnc]));
        return user;
      };

      scenario(
        `pages a phone ${mode} that has left ${from} silently, and delivers what waited`,
        lines,
        async (lab) => {
          const { session, context } = await drift(lab);
          lab.ggsn.sendDownlink(context, Buffer.alloc(100));
          await lab.advance(1000);
          expect(session.bytesReceived).to.equal(100);
        },
      );

      scenario(
        `serves a phone ${mode} that has left ${from} silently, and then sends`,
        lines,
        async (lab) => {
          const { session } = await drift(lab);
          await lab.run(session.ping(FAR_HOST));
          await lab.advance();
          expect(eventsOf(lab, 'gmm.rau-completed')).to.have.length(1);
        },
      );
    }
  }
});

describe('the ways of OsmocomBB', () => {
  const padded = (message) => Buffer.concat([encodeUplinkNas(message), hex('0a00')]);

  scenario('`0a 00` may follow an update and a detach', async (lab) => {
    const phone = await lab.attached();
    phone.manual = true;
    phone.send(padded(phone.gmm.updateRequest()));
    await lab.run(phone.next('routing-area-update-accept'));
    phone.send(padded({ type: 'detach-request', detachType: 'gprs', powerOff: false }));
    await lab.run(phone.next('detach-accept'));
    expect(lab.count('sgsn', 'nas:malformed')).to.equal(0);
  });

  const flagResponsesAsCommands = ({ link: { llc } }) => {
    const send = llc.send.bind(llc);
    llc.send = (frame) => send(frame.type === 'xid' ? { ...frame, cr: false } : frame);
  };

  scenario('the response to a reset may be flagged as a command', CIPHERED, async (lab) => {
    const { phone, session, context } = await lab.online();
    flagResponsesAsCommands(phone);
    await lab.run(lab.sgsn.stop());
    await lab.boot();
    await lab.advance(2000);
    lab.ggsn.sendDownlink(context, Buffer.alloc(100));
    await lab.advance();
    expect([session.bytesReceived, phone.link.llc.resets]).to.deep.equal([100, 1]);
  });

  scenario(
    'so may the response to an offer of compression',
    'compression v42bis active direction both codewords 512 strlen 20',
    async (lab) => {
      const phone = await lab.attached();
      phone.link.sndcp.compression.answer = (offered) => offered;
      flagResponsesAsCommands(phone);
      const session = await lab.run(phone.activate());
      await lab.advance(30_000);
      const downlink = watchDownlink(lab);
      lab.ggsn.sendDownlink(lab.ggsn.contextOf(IMSI, session.nsapi), Buffer.alloc(1400));
      await lab.advance();
      expect([session.bytesReceived, downlink.length]).to.deep.equal([1400, 1]);
      expect(phone.link.llc.inbox.all.filter(({ frame }) => frame.type === 'xid')).to.have.length(1);
    },
  );

  scenario('an empty radio capability is not passed on as an empty element', async (lab) => {
    const downlink = watchDownlink(lab);
    const phone = await lab.attached({ radioCapability: Buffer.alloc(0) });
    expect(downlink.map((pdu) => pdu.radioAccessCapability)).to.deep.equal([undefined, undefined]);
    lab.bss.send({ type: 'ra-capability-update', tlli: phone.tlli, tag: 1 }, lab.bss.bvciOf(HOME));
    const { pdu } = await lab.run(lab.bss.next('ra-capability-update-ack'));
    expect([pdu.cause, pdu.radioAccessCapability]).to.deep.equal([2, undefined]);
  });
});

describe('the IMSI in DL-UNITDATA', () => {
  scenario(
    'is there from the first answer to an attach, to the last',
    'auth-policy acl-only',
    async (lab) => {
      const downlink = watchDownlink(lab);
      await lab.causeOf(lab.phone().attach());
      expect(downlink.map(({ imsi }) => imsi)).to.deep.equal([IMSI, IMSI]);
    },
  );

  scenario('waits for proof while that IMSI is attached under another TLLI', CIPHERED, async (lab) => {
    await lab.attached();
    const downlink = watchDownlink(lab);
    await lab.attached();
    expect(downlink.map(({ imsi }) => imsi)).to.deep.equal([undefined, undefined, IMSI]);
  });

  scenario('is there at once when the phone attaches under its own P-TMSI', CIPHERED, async (lab) => {
    const phone = await lab.attached();
    const downlink = watchDownlink(lab);
    await lab.run(phone.attach());
    expect(downlink.map(({ imsi }) => imsi)).to.deep.equal([IMSI, IMSI, IMSI]);
  });
});

describe('what peers are told', () => {
  for (const [rat, bytes] of [
    ['2G', '2a0101280101'],
    ['3G', '2a0102280101'],
  ]) {
    scenario(`the HLR gets the RAT type of ${rat}, and the GGSN the IMEISV`, REMOTE + IU, async (lab) => {
      await lab.online(rat === '3G' ? { on: lab.rnc, cell: AREA_3G } : {});
      expect(gsup(lab, 'update-location-request')[0].bytes.subarray(-6).toString('hex')).to.equal(bytes);
      const { imeisv } = eventsOf(lab, 'gmm.authenticated')[0];
      expect(imeisv).to.match(/^\d{16}$/);
      expect(lab.ggsn.inbox.all.find(({ message }) => message.imei).message.imei).to.equal(imeisv);
    });
  }

  scenario('an identical Attach Request before the accept brings no second Identity Request', async (lab) => {
    const phone = lab.phone({ manual: true });
    for (let sent = 0; sent < 2; sent++) phone.send(attachRequest());
    await lab.advance(5000);
    expect(received(phone)).to.deep.equal(['identity-request']);
  });

  scenario('an SMS on 3G gets a CP-ERROR, and is not counted as malformed', IU, async (lab) => {
    const phone = await lab.attached({ on: lab.rnc });
    phone.iu.connection.sendNas(hex('19010100'));
    await lab.advance();
    const { message } = lab.rnc.inbox.all.at(-1);
    expect([message.nas.toString('hex'), message.sapi]).to.deep.equal(['991011', 3]);
    expect(['nas:malformed', 'nas:unsupported'].map((name) => lab.count('sgsn', name))).to.deep.equal([0, 1]);
  });
});
