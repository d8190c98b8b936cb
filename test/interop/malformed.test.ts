import { expect } from 'chai';
import { encodeLlc } from '../../src/codec/llc/index.js';
import { endpoint } from '../../src/platform/network.js';
import { Ggsn, Phone } from '../../src/simulator/index.js';
import { hex } from '../support/bytes.js';
import { startCapture } from './support/capture.js';
import { withLab } from './support/lab.js';
import {
  APN,
  BSS_ADDRESS,
  GATEWAY,
  SGSN_ADDRESS,
  startBss,
  startOsmoGgsn,
  startSgsn,
} from './support/nodes.js';

const FROM_US = `ip.src == ${SGSN_ADDRESS}`;
const GTP_C = endpoint(SGSN_ADDRESS, 2123);
const GTP_U = endpoint(SGSN_ADDRESS, 2152);
const OTHER_HOST = '127.0.0.4';

describe('our answers to malformed datagrams', () => {
  let dissection, phone, session, exit;

  withLab(async (lab) => {
    const capture = await startCapture(lab);
    await startOsmoGgsn(lab);
    const sgsn = await startSgsn(lab, 'event-sgsn');
    const bss = await startBss(lab);
    phone = new Phone(bss, { imsi: '001010000000001' });
    await phone.attach();
    session = await phone.activate({ apn: APN });

    bss.ns.send(hex('02 008101 01820065')); // NS-RESET with no NSEI
    bss.ns.send(hex('04 008101 018100')); // NS-BLOCK with a short NS-VCI
    bss.ns.send(hex('7f')); // an unknown PDU type
    bss.ns.send(hex('0000')); // NS-UNITDATA with no BVCI
    bss.send(hex('22 078108')); // BVC-RESET with no BVCI
    bss.send(hex('01 c0000001 000000 0888 00f110'), 2); // UL-UNITDATA that ends inside its cell
    bss.send(hex('26 1e8101 05820001 03820001 01820001 1c820001'), 99); // an unknown BVCI
    bss.send(hex('ee')); // an unknown PDU type

    const { llc } = phone.link;
    const detach = {
      type: 'ui',
      sapi: 1,
      cr: false,
      nu: 100,
      encrypted: false,
      protectedMode: true,
    } as const;
    const badFcs = encodeLlc({ ...detach, info: hex('080501') });
    badFcs[badFcs.length - 1] ^= 1;
    llc.send(badFcs);
    llc.send(hex('01'));
    llc.send({ type: 'xid', sapi: 3, cr: false, pf: true, info: hex('16 05') }); // N201-U cut off
    llc.sendUnitdata(3, hex('65')); // an SN-UNITDATA of one octet
    await llc.sabm(3);
    phone.send(hex('087f')); // an unknown GMM message
    phone.send(hex('0808 00')); // Routing Area Update Request, cut off
    phone.send(hex('0a7f')); // an unknown SM message
    phone.send(hex('1a41 06')); // Activate PDP Context Request, cut off
    await session.ping(GATEWAY);

    const gsn = await Ggsn.start(lab.platform, { address: OTHER_HOST, controlPort: 2123, userPort: 2152 });
    gsn.silent = true;
    gsn.send('control', hex('32'), GTP_C);
    gsn.send('control', hex('40 01 0009 000001 00 0300010001'), GTP_C); // a GTPv2 Echo Request
    gsn.send('control', hex('32 14 0004 12345678 0002 0000'), GTP_C); // Delete with no NSAPI
    gsn.send('control', hex('32 14 0006 12345678 0003 0000 1405'), GTP_C); // Delete for an unknown TEID
    gsn.send('user', hex('30 ff 0400 12345678 45'), GTP_U); // a G-PDU shorter than it says
    gsn.send('user', hex('30 ff 0001 12345678 45'), GTP_U); // a G-PDU for an unknown TEID
    // Each port answers in order, so after these echoes nothing more is to come.
    for (const [plane, to] of [['control', GTP_C] as const, ['user', GTP_U] as const]) {
      gsn.send(plane, hex('32 01 0004 00000000 0009 0000'), to);
      await gsn.next('echo-response');
    }

    await session.ping(GATEWAY, 1400);
    await phone.deactivate(session);
    exit = await sgsn.peer.stop();
    dissection = await capture.stop();
  });

  /** The field in each packet of ours that has it. A quoted PDU's own value is left out. */
  const sent = (field) =>
    dissection.fields(`${FROM_US} && ${field}`, field).map(([values]) => parseInt(values));

  it('leave the daemon and the session working', () => {
    expect([session.bytesReceived, phone.attached, exit]).to.deep.equal([1484, true, 0]);
    expect(phone.violations).to.deep.equal({});
  });

  it('are well formed', () => {
    expect(dissection.complaints(FROM_US)).to.deep.equal([]);
    expect([...new Set(dissection.fcsVerdicts(FROM_US))]).to.deep.equal(['correct']);
  });

  it('are NS-STATUS, for a missing and for an invalid element', () => {
    expect(sent('nsip.cause').slice(0, 2)).to.deep.equal([0x0d, 0x0c]);
  });

  it('are BSSGP STATUS, for a missing element, an invalid one, an unknown BVCI and an unknown PDU', () => {
    expect(sent('bssgp.cause')).to.deep.equal([0x22, 0x21, 0x05, 0x27]);
  });

  it('are DM for SABM, and nothing for a frame that cannot be read', () => {
    expect(sent('llcgprs.ucom')).to.deep.equal([1]);
    expect(sent('gsm_a.dtap.msg_gmm_type')).to.not.include(0x06);
  });

  it('are GMM and SM cause 97 for an unknown message, and 96 for one that is cut off', () => {
    expect(sent('gsm_a.gm.gmm.cause')).to.deep.equal([97, 96]);
    expect(sent('gsm_a.gm.sm.cause')).to.deep.equal([97, 96]);
  });

  it('are Version Not Supported, GTP causes 202 and 192, and an Error Indication', () => {
    const filter = `${FROM_US} && ip.dst == ${OTHER_HOST} && gtp.message != 2`;
    expect(dissection.fields(filter, 'gtp.message', 'gtp.cause', 'gtp.teid_data')).to.have.deep.members([
      ['0x03', '', ''],
      ['0x15', '202', ''],
      ['0x15', '192', ''],
      ['0x1a', '', '0x12345678'],
    ]);
  });

  it('were to datagrams that tshark also finds fault with', () => {
    expect(dissection.complaints(`ip.src == ${BSS_ADDRESS}`).join()).to.include('Malformed');
    expect(dissection.fcsVerdicts(`ip.src == ${BSS_ADDRESS}`).join()).to.include('incorrect');
  });
});
