import { expect } from 'chai';
import { decodeBssgp } from '../../src/codec/bssgp/index.js';
import { copyOf, endpoint, sendMessage } from '../../src/platform/network.js';
import { hex } from '../support/bytes.js';
import { GTP_C, scenario } from '../support/lab.js';
import { startPcu } from './ns-support.js';

const cell = (ci) => `5489 00 00f110 0001 01 ${ci}`;
const enb = (tac) => `548e 02 00f110 ${tac} 0000f110 00000010`;
/** A RAN-INFORMATION-REQUEST, with an element after its container that we do not know. */
const request = (to, from = cell('000b')) => hex(`71 ${to} ${from} 5789 4b8101 4c8400000001 7f81aa`);

const NEAR = 'mme near\n gtp remote-ip 127.0.0.5\n gtp ran-info-relay 001 01 5\n';
const MMES = `mme far\n gtp remote-ip 127.0.0.6\n gtp ran-info-relay default\n${NEAR}`.replace(
  /^(?=.)/gm,
  ' ',
);

async function mme(lab, address) {
  const got = [];
  const port = await lab.world.network.bindUdp(endpoint(address, 2123), (...range) =>
    got.push(copyOf(...range)),
  );
  const relay = (pdu) => {
    const lengths = [pdu.length + 7, pdu.length].map((length) => length.toString(16).padStart(4, '0'));
    sendMessage(
      port,
      Buffer.concat([hex(`32 46 ${lengths[0]} 00000000 0001 0000 90 ${lengths[1]}`), pdu]),
      GTP_C,
    );
  };
  return { got, relay };
}

describe('RIM', () => {
  scenario('relays between cells, octet for octet, on the signalling BVC', async (lab) => {
    const [source, target] = [lab.bss, await startPcu(lab, 'ipa')];
    const seen = [];
    lab.world.link = ({ to, bytes }) => (to.key === target.local.key && seen.push(bytes), [1]);
    source.send(request(cell('004d')));
    await lab.advance();
    expect(seen).to.deep.equal([Buffer.concat([hex('00000000'), request(cell('004d'))])]);
    expect([source.inbox.unread, lab.count('gb', 'rim:relayed')]).to.deep.equal([[], 1]);
  });

  for (const [what, pdu, cause, bvci] of [
    ['an unknown cell', request(cell('0fff')), 0x2a],
    ['an RNC', request('5489 01 00f110 0001 01 0001'), 0x2a],
    ['an unknown kind of address', request('5482 0900'), 0x2a],
    ['an eNodeB with no MME', request(enb('0005')), 0x2a],
    ['a destination that is cut short', request('5483 00 00f1'), 0x21],
    ['no source', hex(`71 ${cell('000b')}`), 0x22],
    ["a PDU on a cell's BVC", request(cell('000c')), 0x27, 2],
  ]) {
    scenario(`answers ${what} with a STATUS`, async (lab) => {
      lab.bss.send(pdu, bvci);
      expect((await lab.run(lab.bss.next())).pdu).to.deep.equal({ type: 'status', cause, pduInError: pdu });
    });
  }

  scenario("relays to the tracking area's MME, or else to the default one", MMES, async (lab) => {
    const [near, far] = [await mme(lab, '127.0.0.5'), await mme(lab, '127.0.0.6')];
    for (const tac of ['0005', '0006']) lab.bss.send(request(enb(tac)));
    await lab.advance();
    const relayed = (sequence, tac) =>
      Buffer.concat([
        hex(`32 46 0045 00000000 ${sequence} 0000 90002a`),
        request(enb(tac)),
        hex(`9e000d 00f110 ${tac} 0000f110 00000010 b20001 02`),
      ]);
    expect([near.got, far.got]).to.deep.equal([[relayed('0001', '0005')], [relayed('0002', '0006')]]);
  });

  scenario('relays from a configured MME to a cell, and nowhere else', MMES, async (lab) => {
    const [near, impostor] = [await mme(lab, '127.0.0.5'), await mme(lab, '127.0.0.7')];
    const good = request(cell('000b'), enb('0005'));
    impostor.relay(good);
    for (const pdu of [
      request(enb('0005')),
      request(cell('0fff')),
      hex('22 04820000 078108'),
      hex('71'),
      good,
    ])
      near.relay(pdu);
    await lab.advance();
    expect(lab.bss.inbox.unread).to.deep.equal([{ bvci: 0, pdu: decodeBssgp(good) }]);
    expect([near.got, lab.count('gb', 'rim:unroutable'), lab.count('gsn', 'pkt:unexpected')]).to.deep.equal([
      [],
      4,
      1,
    ]);
  });
});
