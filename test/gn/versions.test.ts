import { expect } from 'chai';
import fc from 'fast-check';
import { encodeGtp0, tidOf } from '../../src/codec/gtp0/index.js';
import { endpoint } from '../../src/platform/network.js';
import { Ggsn } from '../../src/simulator/index.js';
import { damaged, hex, SEED } from '../support/bytes.js';
import { FAR_HOST, GTP_C, GTP_U, IMSI, scenario } from '../support/lab.js';
import { GTP_V0, V0 } from './support.js';

const tid = tidOf(IMSI, 5);
const TAIL = 'ffffffff 0001010000000051';
const NO_TID = 'ffffffff 0000000000000000';
const remove = { header: { teid: 0, tid, sequence: 9 }, message: { type: 'delete-pdp-request', nsapi: 5 } };
const data = (teid) => ({ header: { teid, tid }, message: { type: 'g-pdu', payload: hex('45') } });

describe('GTPv0', () => {
  scenario('answers an Echo Request with the restart counter', async (lab) => {
    lab.ggsn.send('v0', hex(`1e01 0000 0009 0000 ${NO_TID}`), GTP_V0);
    expect((await lab.run(lab.ggsn.next())).bytes).to.deep.equal(hex(`1e02 0002 0009 0000 ${NO_TID} 0e01`));
  });

  scenario('numbers its uplink packets', V0, async (lab) => {
    const { session } = await lab.online();
    const sent = [];
    lab.world.link = ({ from, bytes }) => (from.key === GTP_V0.key && sent.push(bytes), [1]);
    for (const payload of ['4501', '4502']) session.send(hex(payload));
    await lab.advance();
    expect(sent).to.deep.equal([
      hex(`1eff 0002 0000 0001 ${TAIL} 4501`),
      hex(`1eff 0002 0001 0001 ${TAIL} 4502`),
    ]);
  });

  scenario('gives a repeated request the cached response', V0, async (lab) => {
    await lab.online();
    for (let i = 0; i < 2; i++) {
      lab.ggsn.send('v0', remove, GTP_V0);
      expect((await lab.run(lab.ggsn.next('delete-pdp-response'))).bytes).to.deep.equal(
        hex(`1e15 0002 0009 0001 ${TAIL} 0180`),
      );
      await lab.advance();
    }
  });

  scenario('answers an unknown TID with cause 192, or with an Error Indication', async (lab) => {
    lab.ggsn.send('v0', remove, GTP_V0);
    expect((await lab.run(lab.ggsn.next())).bytes).to.deep.equal(hex(`1e15 0002 0009 0000 ${TAIL} 01c0`));
    lab.ggsn.send('v0', data(1), GTP_V0);
    expect((await lab.run(lab.ggsn.next())).bytes).to.deep.equal(hex(`1e1a 0000 0000 0000 ${TAIL}`));
  });

  scenario('takes neither data nor signalling from an impostor who only knows the TID', V0, async (lab) => {
    const impostor = await Ggsn.start(lab.world, { address: '127.0.0.9' });
    const { session } = await lab.online();
    const indication = { header: { teid: 0, tid }, message: { type: 'error-indication', teidData: 0 } };
    for (const packet of [data(0), remove, indication]) impostor.send('v0', packet, GTP_V0);
    await lab.advance();
    expect(session).to.include({ active: true, bytesReceived: 0 });
    expect(lab.count('gsn', 'err:unknown_pdp')).to.equal(3);
  });

  scenario('does not reach a context of version 1', async (lab) => {
    await lab.online();
    lab.ggsn.send('v0', remove, GTP_V0);
    expect((await lab.run(lab.ggsn.next('delete-pdp-response'))).message.cause).to.equal(192);
  });

  scenario('carries on through damaged datagrams', V0, async (lab) => {
    const { session } = await lab.online();
    const update = { ...remove, message: { type: 'update-pdp-request', nsapi: 5, recovery: 3, teidData: 1 } };
    const samples = [remove, update, data(0)].map(encodeGtp0);
    for (const bytes of fc.sample(damaged(samples), { seed: SEED, numRuns: 600 }))
      lab.world.inject(bytes, endpoint('127.0.0.9', 3386), GTP_V0);
    await lab.run(session.ping(FAR_HOST));
    for (const counter of ['pkt:too_short', 'pkt:invalid', 'pkt:unknown', 'pkt:unsupported'])
      expect(lab.count('gsn', counter), counter).to.be.above(0);
  });
});

describe('Version Not Supported', () => {
  for (const [what, plane, to, request, response] of [
    [
      'version 0 on the GTP-C port',
      'control',
      GTP_C,
      `1e01 0000 0009 0000 ${NO_TID}`,
      '3203 0004 00000000 0009 0000',
    ],
    [
      'version 0 on the GTP-U port',
      'user',
      GTP_U,
      `1e01 0000 0009 0000 ${NO_TID}`,
      '3203 0004 00000000 0009 0000',
    ],
    [
      'version 1 on the GTPv0 port',
      'v0',
      GTP_V0,
      '3201 0004 00000000 0009 0000',
      `1e03 0000 0009 0000 ${NO_TID}`,
    ],
  ]) {
    scenario(`answers ${what}`, async (lab) => {
      lab.ggsn.send(plane, hex(request), to);
      expect((await lab.run(lab.ggsn.next())).bytes).to.deep.equal(hex(response));
    });
  }

  for (const [lines, plane, to, refusal, advice] of [
    ['', 'control', GTP_C, `1e03 0000 0000 0000 ${NO_TID}`, 'gtp-version 0'],
    [V0, 'v0', GTP_V0, '3203 0004 00000000 0000 0000', 'gtp-version 1'],
  ]) {
    scenario(`fails a Create at once, and advises ${advice}`, lines, async (lab) => {
      const phone = await lab.attached();
      lab.ggsn.silent = true;
      const activation = phone.activate({ apn: 'internet' });
      await lab.run(lab.ggsn.next('create-pdp-request'));
      lab.world.inject(hex(refusal), endpoint('127.0.0.9', to.port), to);
      await lab.advance();
      expect(lab.count('gsn', 'err:version')).to.equal(0);
      lab.ggsn.send(plane, hex(refusal), to);
      await lab.causeOf(activation);
      expect(lab.events.find(({ type }) => type === 'gtp.create-failed').cause).to.equal(198);
      expect(lab.count('gsn', 'req:retransmitted')).to.equal(0);
      expect(lab.logged.join('\n')).to.include(advice);
      expect(lab.ggsn.malformed + lab.ggsn.inbox.unread.length).to.equal(0);
    });
  }
});
