import { expect } from 'chai';
import { encodeSndcp } from '../../src/codec/sndcp/index.js';
import { encode, noise, stream, tcp, text } from '../compression/support.js';
import { hex } from '../support/bytes.js';
import { CIPHERED, NEXT_CELL, scenario } from '../support/lab.js';
import { ACTIVE, ALL, count, DATA, exchange, HEADERS, linkOf, online, watch } from './compression-support.js';

const whole = (fields) =>
  encodeSndcp({ nsapi: 5, first: true, more: false, dcomp: 0, pcomp: 0, segment: 0, npdu: 0, ...fields });

async function throttle(lab, { tlli }, leakRate) {
  lab.bss.send({ type: 'flow-control-ms', tlli, tag: 1, bucketSize: 600, leakRate }, 2);
  await lab.advance();
}

describe('compressed traffic', () => {
  scenario('is billed as IP bytes, and counted by what each scheme saved', CIPHERED + ACTIVE, async (lab) => {
    const user = await online(lab);
    expect([await exchange(lab, user), user.phone.gea > 0]).to.deep.equal([ALL, true]);
    const { uplink, downlink } = user.compression.saved;
    expect(
      ['rfc1144:ul', 'rfc1144:dl', 'v42bis:ul', 'v42bis:dl'].map((name) => count(lab, `${name}_saved`)),
    ).to.deep.equal([4 * 37, 4 * 37, uplink.data, downlink.data]);
    await lab.run(user.phone.deactivate(user.session));
    await lab.advance();
    expect(lab.cdrs.at(-1).pdp).to.include({ volIn: 5 * 1240, volOut: 5 * 1240 });
  });

  scenario('goes as it is if it would not shrink, or is longer than an N-PDU', DATA, async (lab) => {
    const { phone, context } = await online(lab);
    for (const packet of [noise(400), Buffer.alloc(3000)]) {
      phone.link.llc.inbox.clear();
      lab.ggsn.sendDownlink(context, packet);
      await lab.advance();
      const { info } = phone.link.llc.inbox.all[0].frame;
      expect([info[1], info.subarray(4, 404)]).to.deep.equal([0, packet.subarray(0, 400)]);
    }
  });

  scenario(
    'is dropped and counted if it is invalid, not agreed, or too long once restored',
    ACTIVE,
    async (lab) => {
      const { phone, session } = await online(lab);
      const arrived = watch(lab, session);
      const zeros = (length) => encode({ codewords: 1024, strlen: 30 }, Buffer.alloc(length));
      for (const fields of [
        { dcomp: 1, data: zeros(2049) },
        { dcomp: 1, data: hex('0009') },
        { dcomp: 2, data: zeros(100) },
        { pcomp: 3, data: tcp() },
        { pcomp: 2, data: hex('0f 1234 00') },
        { dcomp: 1, data: zeros(2048) },
      ])
        phone.link.llc.sendUnitdata(3, whole(fields));
      await lab.advance();
      expect(arrived.up).to.deep.equal([Buffer.alloc(2048)]);
      expect([
        count(lab, 'v42bis:failed'),
        lab.count('gb', 'sndcp:malformed'),
        count(lab, 'rfc1144:tossed'),
      ]).to.deep.equal([2, 2, 1]);
    },
  );

  for (const [loss, kept] of [
    ['a gap in the N-PDU numbers', 0],
    ['a lost segment', 1],
  ]) {
    scenario(`is tossed after ${loss}, also where the checksum would agree`, HEADERS, async (lab) => {
      const { phone, session } = await online(lab);
      const arrived = watch(lab, session);
      const step = (by, data) => tcp({ id: 1, ack: 2000 + by, window: 4096 - by, data });
      const [first, lost, next] = [step(0), step(100, text(600)), step(200, text(600))];
      session.send(first);
      for (const pdu of phone.link.sndcp.segment(3, 5, lost, 500).slice(0, kept))
        phone.link.llc.sendUnitdata(3, pdu);
      session.send(next);
      await lab.advance();
      expect([arrived.up, count(lab, 'rfc1144:tossed')]).to.deep.equal([[first], 1]);
      session.send(next);
      await lab.advance();
      expect(arrived.up).to.deep.equal([first, next]);
    });
  }

  scenario('waits its turn under flow control, whatever is compressed meanwhile', ACTIVE, async (lab) => {
    const { phone, session, context } = await online(lab);
    const other = await lab.attached({ imsi: '001010000000002' });
    other.link.sndcp.compression.answer = (offered) => offered;
    const otherSession = await lab.run(other.activate({ apn: 'internet' }));
    await throttle(lab, phone, 8000);
    const arrived = watch(lab, session);
    const packets = Array.from({ length: 5 }, stream(text(1400)));
    for (const packet of packets) lab.ggsn.sendDownlink(context, packet);
    for (let turn = 0; turn < 50; turn++) {
      lab.ggsn.sendDownlink(
        lab.ggsn.contextOf(other.imsi, otherSession.nsapi),
        tcp({ data: text(1400, turn) }),
      );
      await lab.advance();
    }
    expect(arrived.down).to.deep.equal(packets);
  });

  scenario(
    'starts with a full header after a compressed packet was discarded from the queue',
    HEADERS,
    async (lab) => {
      const { phone, compression, session, context } = await online(lab);
      await throttle(lab, phone, 8000);
      const arrived = watch(lab, session);
      const packets = Array.from({ length: 3 }, stream(text(400)));
      for (const packet of packets.slice(0, 2)) lab.ggsn.sendDownlink(context, packet);
      await lab.advance(10);
      lab.sgsn.gb.discardDownlink(linkOf(lab).mm.id);
      lab.ggsn.sendDownlink(context, packets[2]);
      await lab.advance(1000);
      expect([arrived.down, compression.tossed, count(lab, 'rfc1144:dl_saved')]).to.deep.equal([
        [packets[0], packets[2]],
        0,
        0,
      ]);
    },
  );

  scenario('starts with a full header after a send has failed', HEADERS, async (lab) => {
    const { session, context } = await online(lab);
    const arrived = watch(lab, session);
    const packets = Array.from({ length: 3 }, stream(text(100)));
    for (const [index, packet] of packets.entries()) {
      linkOf(lab).ms.bvc.state = index === 1 ? 'blocked' : 'unblocked';
      lab.ggsn.sendDownlink(context, packet);
      await lab.advance();
    }
    expect([arrived.down, lab.count('gb', 'dl:dropped')]).to.deep.equal([[packets[0], packets[2]], 1]);
  });

  scenario(
    'starts with a full header in a new cell, as the old one may have dropped frames',
    HEADERS,
    async (lab) => {
      const { phone, session, context } = await online(lab);
      const arrived = watch(lab, session);
      const packets = Array.from({ length: 3 }, stream(text(100)));
      for (const [index, packet] of packets.entries()) {
        if (index === 1) phone.link.camp(NEXT_CELL);
        if (index === 2) await lab.run(phone.moveTo(NEXT_CELL));
        await lab.advance();
        lab.ggsn.sendDownlink(context, packet);
        await lab.advance();
      }
      expect(arrived.down).to.deep.equal([packets[0], packets[2]]);
    },
  );

  scenario('that waits across an XID reset leaves uncompressed', ACTIVE, async (lab) => {
    const { phone, session, context } = await online(lab);
    await throttle(lab, phone, 8000);
    const arrived = watch(lab, session);
    const packets = Array.from({ length: 2 }, stream(text(1400)));
    for (const packet of packets) lab.ggsn.sendDownlink(context, packet);
    await lab.advance(10);
    linkOf(lab).reset();
    await lab.advance(5000);
    expect([arrived.down, phone.violations]).to.deep.equal([packets, {}]);
  });
});
