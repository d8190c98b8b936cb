import { expect } from 'chai';
import { endpoint, sendMessage } from '../../src/platform/network.js';
import { hex } from '../support/bytes.js';
import { GTP_C, GTP_U, OTHER_IMSI, scenario } from '../support/lab.js';
import { got, GTP_V0, VERSIONS } from './support.js';

const TID = '0001010000000051';
const IMSI_ELEMENT = '02 00010100000000f1';

/** A socket that keeps what it gets, in hex. */
async function socket(lab, port) {
  const heard = [];
  const udp = await lab.world.network.bindUdp(endpoint('127.0.0.9', port), (buffer, start, end) =>
    heard.push(buffer.toString('hex', start, end)),
  );
  const send = async (text, to) => {
    sendMessage(udp, hex(text), to);
    await lab.advance();
    return heard.splice(0);
  };
  return { heard, send };
}

const plain = (text) => [hex(text).toString('hex')];

describe('a GTP request that is not served', () => {
  const BOTH = '10 11 c8,16 17 c8,1b 1c c8,1d 1e c8,20 21 c8,22 23 c8,24 25 c8,30 31 c2,32 33 c2';
  const RELOCATION = '35 36 c8,37 3b c0,38 39 c2,3a 3c c0';
  const MBMS = '60 61 c8,62 63 c8,64 65 c8,66 67 c0,68 69 c0,70 71 c8,72 73 c0,74 75 c8,76 77 c0,78 79 c0';
  const rows = (...lists) => lists.flatMap((list) => list.split(',')).map((row) => row.split(' '));
  const counts = (lab) => ['pkt:refused', 'pkt:invalid', 'pkt:unknown'].map((name) => lab.count('gsn', name));

  scenario('gets its response in version 1, at the TEID that it names', async (lab) => {
    const { send } = await socket(lab, 2123);
    for (const [request, response, cause] of rows(BOTH, RELOCATION, MBMS, '80 81 c8')) {
      const answer = await send(`32 ${request} 0012 00000000 1234 0000 ${IMSI_ELEMENT} 11 0a0b0c0d`, GTP_C);
      expect(answer).to.deep.equal(plain(`32 ${response} 0006 0a0b0c0d 1234 0000 01 ${cause}`));
    }
    expect(await send(`32 3d 000d 00000000 1234 0000 ${IMSI_ELEMENT}`, GTP_C)).to.deep.equal(
      plain(`32 3e 000f 00000000 1234 0000 01 c8 ${IMSI_ELEMENT}`),
    );
    expect(counts(lab)).to.deep.equal([25, 0, 0]);
  });

  scenario('gets its response in version 0', async (lab) => {
    const { send } = await socket(lab, 3386);
    for (const [request, response, cause] of rows(BOTH, '18 19 c0')) {
      const answer = await send(`1e ${request} 0003 1234 0000 ffffffff ${TID} 11 0a0b`, GTP_V0);
      expect(answer).to.deep.equal(plain(`1e ${response} 0002 1234 0a0b ffffffff ${TID} 01 ${cause}`));
    }
    expect(counts(lab)).to.deep.equal([10, 0, 0]);
  });

  scenario('gets cause 193 if it is malformed, and nothing on the user plane', async (lab) => {
    const { send } = await socket(lab, 2123);
    expect(await send('32 32 0006 00000000 1234 0000 11 0a', GTP_C)).to.deep.equal(
      plain('32 33 0006 00000000 1234 0000 01 c1'),
    );
    expect(await send('32 32 0004 00000000 1234 0000', GTP_U)).to.deep.equal([]);
    expect(counts(lab)).to.deep.equal([0, 1, 0]);
  });
});

describe('an Error Indication', () => {
  for (const [port, to, gpdu] of [
    [2152, GTP_U, '30 ff 0001 00001234 45'],
    [3386, GTP_V0, `1e ff 0001 0000 0001 ffffffff ${TID} 45`],
  ]) {
    scenario(`goes to port ${port}, wherever the G-PDU came from`, async (lab) => {
      const [sender, registered] = [await socket(lab, 40_000), await socket(lab, port)];
      expect(await sender.send(gpdu, to)).to.deep.equal([]);
      expect(registered.heard.map((text) => text.slice(2, 4))).to.deep.equal(['1a']);
    });
  }
});

describe('reset sgsn state', () => {
  for (const [version, lines] of VERSIONS) {
    scenario(`leaves nothing retransmitting in ${version}`, `${lines}ggsn 0 echo-interval 1`, async (lab) => {
      await lab.online();
      const other = await lab.attached({ imsi: OTHER_IMSI });
      lab.ggsn.silent = true;
      other.activate().catch(() => undefined);
      await lab.advance(2000);
      await lab.run(lab.sgsn.network.operations.closeAll());
      await lab.advance();
      const sent = lab.ggsn.inbox.all.length;
      expect([lab.sgsn.state.pdp.size, got(lab.ggsn, 'delete-pdp-request').length]).to.deep.equal([0, 1]);
      await lab.advance(20_000);
      expect([lab.ggsn.inbox.all.length, lab.count('gsn', 'path:failed')]).to.deep.equal([sent, 0]);
      expect(lab.cdrEvents.filter((event) => event === 'pdp-free')).to.have.length(2);
    });
  }
});
