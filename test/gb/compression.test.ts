import { expect } from 'chai';
import fc from 'fast-check';
import { encodeLlcXid } from '../../src/codec/llc/index.js';
import { n201UParameter } from '../../src/simulator/index.js';
import { damaged, hex, SEED } from '../support/bytes.js';
import { scenario } from '../support/lab.js';
import {
  activate,
  ACTIVE,
  ALL,
  ask,
  count,
  DATA,
  data,
  exchange,
  header,
  HEADERS,
  compressionOf,
  linkOf,
  offers,
  online,
  PASSIVE,
  squeezed,
} from './compression-support.js';

/** Version 0; V.42bis both ways with 1,024 codewords and strings of 30; RFC 1144 with 8 slots. All for NSAPI 5. */
const OFFER = squeezed('000100 010a 800007 10 0020 03 0400 1e 0207 800004 12 0020 07');
const T200 = 5000;

const silent = (phone) => (phone.link.llc.answersXid = false);
const sendXid = (phone, cr, value) =>
  phone.link.llc.send({ type: 'xid', sapi: 3, cr, pf: true, info: encodeLlcXid([{ type: 11, value }]) });

describe("a phone's request for compression", () => {
  scenario('is declined while compression is off, which is read live', async (lab) => {
    const user = await online(lab);
    expect(await ask(lab, user.phone, OFFER)).to.equal(squeezed('000100 0104 00020000 0204 00020000'));
    expect([await exchange(lab, user), compressionOf(lab)]).to.deep.equal([[], undefined]);
    lab.config.sgsn.compression.rfc1144 = { mode: 'passive' };
    await ask(lab, user.phone, OFFER);
    expect(await exchange(lab, user)).to.deep.equal(['uplink header', 'downlink header']);
  });

  scenario('is accepted under passive, which offers nothing', PASSIVE, async (lab) => {
    const user = await online(lab);
    expect([offers(user.phone), compressionOf(lab)]).to.deep.equal([[], undefined]);
    expect(await ask(lab, user.phone, OFFER)).to.equal(
      squeezed('000100 0108 0006 0020 03 0400 1e 0205 0003 0020 07'),
    );
    expect(await exchange(lab, user)).to.deep.equal(ALL);
  });

  scenario('may come before its context, with its own values and with defaults', PASSIVE, async (lab) => {
    const phone = await lab.attached();
    expect(await ask(lab, phone, '0106 9f0003 70 0020 0206 850003 e9 0020')).to.equal(
      squeezed('0108 1f06 0020 03 0800 14 0205 0503 0020 0f'),
    );
    expect(await exchange(lab, { phone, ...(await activate(lab, phone)) })).to.deep.equal(ALL);
  });

  scenario('is declined for an unknown algorithm, a bad value or a taken NSAPI', PASSIVE, async (lab) => {
    const user = await online(lab);
    const v44 = '800103 10 0020';
    const tooFewCodewords = '810007 10 0020 03 01ff 14';
    const [rfc2507, noPcomp, good, second] = [
      '800105 34567 0 0020',
      '810003 10 0020',
      '820003 12 0020',
      '830003 12 0020',
    ];
    expect(
      await ask(
        lab,
        user.phone,
        `0110 ${v44} ${tooFewCodewords} 021a ${rfc2507} ${noPcomp} ${good} ${second}`,
      ),
    ).to.equal(squeezed('0108 00020000 01020000 0211 00020000 01020000 0203 0020 0f 03020000'));
    expect(await exchange(lab, user)).to.deep.equal(['uplink header', 'downlink header']);
  });

  scenario('is declined for a phone that is not attached', PASSIVE, async (lab) => {
    expect(await ask(lab, lab.phone(), OFFER)).to.equal(squeezed('000100 0104 00020000 0204 00020000'));
  });

  scenario('gets no more than 512 slots in all', PASSIVE, async (lab) => {
    const { link } = await lab.attached();
    const slotsOn = async (sapi, slots) =>
      (await lab.run(link.requestCompression(sapi, [header({ slots })]))).map((entity) => entity.slots);
    expect([
      await slotsOn(3, 256),
      await slotsOn(5, 200),
      await slotsOn(9, 256),
      await slotsOn(11, 1),
    ]).to.deep.equal([[256], [200], [56], []]);
  });

  scenario('can change or delete an entity', PASSIVE, async (lab) => {
    const user = await online(lab);
    const request = (...entities) => lab.run(user.phone.link.requestCompression(3, entities));
    await request(header(), data());
    await exchange(lab, user);
    await request(header({ slots: 1 }), data({ direction: 2, codewords: 512 }));
    expect(await exchange(lab, user)).to.deep.equal(['uplink header', 'downlink header', 'downlink data']);
    await request(header({ nsapis: 0 }), data({ nsapis: 0 }));
    expect([await exchange(lab, user), compressionOf(lab)]).to.deep.equal([[], undefined]);
    expect(lab.sgsn.gb.sndcp.compressors.slots.inUse).to.equal(0);
  });

  scenario('changes nothing if it has more entities than an answer can hold', PASSIVE, async (lab) => {
    const { phone } = await online(lab);
    const others = Buffer.from(Array.from({ length: 31 }, (_, index) => [index + 1, 0]).flat());
    sendXid(
      phone,
      false,
      Buffer.concat([hex('0144 800003 10 0020'), others, hex('0244 800003 12 0020'), others]),
    );
    await lab.advance();
    expect([lab.count('gb', 'llc:malformed'), compressionOf(lab)]).to.deep.equal([1, undefined]);
  });

  scenario('does no harm however damaged, and nor does a damaged response', ACTIVE, async (lab) => {
    const user = await online(lab, silent);
    const samples = [hex(OFFER), hex('000100 0108 0006 0020 03 0400 1e 0205 0003 0020 07')];
    for (const [cr, bytes] of fc.sample(fc.tuple(fc.boolean(), damaged(samples)), {
      seed: SEED,
      numRuns: 1500,
    })) {
      if (cr) linkOf(lab).restart(undefined);
      linkOf(lab).resume();
      await lab.advance(2);
      sendXid(user.phone, cr, bytes);
      await lab.advance(2);
    }
    expect(count(lab, 'xid:agreed')).to.be.above(100);
    expect(lab.count('gb', 'llc:malformed')).to.be.above(100);
    user.phone.link.llc.answersXid = true;
    linkOf(lab).restart(undefined);
    linkOf(lab).resume();
    await lab.advance();
    expect(await exchange(lab, user)).to.deep.equal(ALL);
  });
});

describe('our offer of compression', () => {
  scenario('follows the accept, once, with the configured values', ACTIVE, async (lab) => {
    const user = await online(lab);
    await lab.advance(10 * T200);
    expect(offers(user.phone)).to.deep.equal([OFFER]);
    expect(user.phone.link.llc.inbox.all.slice(-2).map(({ frame }) => frame.type)).to.deep.equal([
      'ui',
      'xid',
    ]);
    expect(await exchange(lab, user)).to.deep.equal(ALL);
  });

  for (const [direction, way] of [
    ['ms', 'uplink data'],
    ['sgsn', 'downlink data'],
  ]) {
    scenario(
      `lets only the ${direction} compress under that direction`,
      DATA.replace('both', direction),
      async (lab) => {
        expect(await exchange(lab, await online(lab))).to.deep.equal([way]);
      },
    );
  }

  for (const [verb, answer, expected] of [
    ['lowered', (offered) => ({ ...offered, slots: 1, codewords: 512, strlen: 6 }), ALL],
    [
      'answered with higher values',
      (offered) => ({ ...offered, slots: 100, codewords: 4096, strlen: 250 }),
      ALL,
    ],
    [
      'rejected in part',
      (offered) => (offered.kind === 'data' ? offered : undefined),
      ['uplink data', 'downlink data'],
    ],
    ['rejected', () => undefined, []],
  ]) {
    scenario(`may be ${verb}`, ACTIVE, async (lab) => {
      const user = await online(lab, (phone) => (phone.link.sndcp.compression.answer = answer));
      expect(await exchange(lab, user)).to.deep.equal(expected);
      expect(compressionOf(lab)?.entitiesOn(3) ?? []).to.have.length(expected.length / 2);
      await lab.advance(2 * T200);
      expect(count(lab, 'xid:offers')).to.equal(1);
    });
  }

  scenario("may be replaced by an entity of the phone's own", ACTIVE, async (lab) => {
    const user = await online(lab);
    const own = header({ entity: 7, uncompressedTcp: 5, compressedTcp: 4, slots: 32 });
    await lab.run(user.phone.link.requestCompression(3, [own]));
    expect(
      compressionOf(lab)
        .entitiesOn(3)
        .filter(({ kind }) => kind === 'header'),
    ).to.deep.equal([own]);
    expect(await exchange(lab, user)).to.deep.equal(ALL);
  });

  scenario('is withdrawn after an answer that cannot be used', DATA, async (lab) => {
    const user = await online(
      lab,
      (phone) => (phone.link.sndcp.compression.answer = (offered) => ({ ...offered, strlen: 1 })),
    );
    expect(offers(user.phone).slice(1)).to.deep.equal([squeezed('000100 0108 0006 0000 03 0400 1e')]);
    expect([await exchange(lab, user), compressionOf(lab)]).to.deep.equal([[], undefined]);
  });

  scenario('when accepted by omission, is used once the phone has used it', ACTIVE, async (lab) => {
    const user = await online(lab, (phone) => (phone.link.sndcp.compression.answersImplicitly = true));
    await exchange(lab, user);
    expect(await exchange(lab, user)).to.deep.equal(ALL);
  });

  scenario('stays unused if the phone answers with nothing, and means nothing by it', ACTIVE, async (lab) => {
    const user = await online(lab, silent);
    sendXid(user.phone, true, hex(''));
    await lab.advance();
    expect(await exchange(lab, user)).to.deep.equal([]);
  });

  scenario('A phone may never answer our XID: data flows uncompressed meanwhile', ACTIVE, async (lab) => {
    const user = await online(lab, silent);
    for (const sent of [1, 2, 3, 4, 4]) {
      expect(await exchange(lab, user)).to.deep.equal([]);
      expect(count(lab, 'xid:offers')).to.equal(sent);
      await lab.advance(T200);
    }
    expect([count(lab, 'xid:unanswered'), compressionOf(lab)]).to.deep.equal([1, undefined]);
  });

  scenario('is repeated unchanged, and a late answer counts', ACTIVE, async (lab) => {
    const user = await online(lab, silent);
    user.phone.link.llc.answersXid = true;
    await lab.advance(T200);
    expect(offers(user.phone)).to.deep.equal([OFFER, OFFER]);
    expect(await exchange(lab, user)).to.deep.equal(ALL);
  });

  scenario("gives way to the phone's command, and later offers what that left open", ACTIVE, async (lab) => {
    const phone = await lab.attached();
    phone.link.sndcp.compression.answer = (offered) => offered;
    const session = await lab.run(phone.activate({ apn: 'internet' }));
    await lab.run(phone.link.requestCompression(3, [header({ slots: 3 })]));
    const user = { phone, session, context: lab.ggsn.contextOf(phone.imsi, 5) };
    expect(count(lab, 'xid:collisions')).to.equal(1);
    await lab.advance(T200);
    expect(offers(phone)).to.deep.equal([OFFER, squeezed('000100 010a 800007 10 0020 03 0400 1e')]);
    expect(await exchange(lab, user)).to.deep.equal(ALL);
  });

  scenario('waits for a phone in STANDBY to be heard', ACTIVE, async (lab) => {
    const { phone, session } = await online(lab, silent);
    await lab.advance(60_000);
    phone.link.llc.answersXid = true;
    linkOf(lab).resume();
    await lab.advance(60_000);
    expect(count(lab, 'xid:offers')).to.equal(4);
    session.send(hex('00'));
    await lab.advance();
    expect(phone.link.sndcp.compression.entitiesOn(3)).to.have.length(2);
  });

  scenario('ends with its context', ACTIVE, async (lab) => {
    const { phone, session } = await online(lab, silent);
    await lab.run(phone.deactivate(session));
    await lab.advance(4 * T200);
    expect([count(lab, 'xid:offers'), compressionOf(lab)]).to.deep.equal([1, undefined]);
  });
});

describe('compression entities', () => {
  scenario('serve their own SAPI and NSAPIs, and go with the last', HEADERS, async (lab) => {
    const first = await online(lab);
    const { phone } = first;
    const second = { phone, ...(await activate(lab, phone)) };
    const third = { phone, ...(await activate(lab, phone, { llcSapi: 9 })) };
    expect(offers(phone).slice(1)).to.deep.equal(
      ['000100 0205 0003 0060 07', '000100 0207 800004 12 0080 07'].map(squeezed),
    );
    lab.config.sgsn.compression.rfc1144 = { mode: 'off' };
    expect(await exchange(lab, { phone, ...(await activate(lab, phone)) })).to.deep.equal([]);
    for (const [user, left] of [
      [first, [0x40]],
      [second, []],
      [third, undefined],
    ]) {
      expect(await exchange(lab, user)).to.deep.equal(['uplink header', 'downlink header']);
      await lab.run(phone.deactivate(user.session));
      expect(
        compressionOf(lab)
          ?.entitiesOn(3)
          .map(({ nsapis }) => nsapis),
      ).to.deep.equal(left);
    }
    expect(lab.sgsn.gb.sndcp.compressors.slots.inUse).to.equal(0);
  });

  scenario(
    'An XID reset also resets our counters, and drops every entity until we offer again',
    ACTIVE,
    async (lab) => {
      const user = await online(lab);
      const { llc } = user.phone.link;
      await lab.run(llc.xid(3, [n201UParameter(1520)]));
      expect(await exchange(lab, user)).to.deep.equal(ALL);
      linkOf(lab).reset();
      await lab.advance();
      expect([llc.resets, compressionOf(lab)]).to.deep.equal([1, undefined]);
      llc.inbox.clear();
      expect(await exchange(lab, user)).to.deep.equal([]);
      const { nu, info } = llc.inbox.all[0].frame;
      expect([nu, info.length, info.subarray(0, 4)]).to.deep.equal([0, 500, hex('75 00 0000')]);
      linkOf(lab).resume();
      await lab.advance();
      expect(await exchange(lab, user)).to.deep.equal(ALL);
    },
  );
});
