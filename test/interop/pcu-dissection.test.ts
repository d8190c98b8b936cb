/** One simulated run draws every Gb message out of the node, and tshark reads them. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { encodeIpAddress } from '../../src/codec/ip-address.js';
import { endpoint } from '../../src/platform/network.js';
import { encodeEcho } from '../../src/simulator/index.js';
import { DYNAMIC_SNS, ns, PCU, rawPeer, SECOND_BIND, startPcu } from '../gb/ns-support.js';
import { hex } from '../support/bytes.js';
import { FAR_HOST, HOME, IMSI, Lab, NEXT_CELL } from '../support/lab.js';
import { updateRequest } from '../support/messages.js';
import { Dissection } from './support/capture.js';
import { withLab } from './support/lab.js';

const CONFIG = ` mme one\n  gtp remote-ip 127.0.0.5\n  gtp ran-info-relay default\n${ns(...DYNAMIC_SNS, ...SECOND_BIND)}`;

/** A pcap file of raw IPv4. */
function pcap(datagrams) {
  const u32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const u16 = (...values) => Buffer.from(Uint16Array.from(values).buffer).swap16();
  const records = datagrams.flatMap(({ from, to, bytes: { length }, bytes }, index) => [
    u32(index, 0, length + 28, length + 28),
    ...[
      u16(0x4500, length + 28, 0, 0, 0x4011, 0),
      encodeIpAddress(from.address),
      encodeIpAddress(to.address),
    ],
    ...[u16(from.port, to.port, length + 8, 0), bytes],
  ]);
  return Buffer.concat([u32(0xa1b2c3d4, 0x40002, 0, 0, 0xffff, 101), ...records]);
}

async function phoneStory(lab) {
  const { bss, ggsn } = lab;
  const { phone, session, context } = await lab.online();
  const echo = {
    type: 'reply',
    source: FAR_HOST,
    destination: session.address,
    identifier: 1,
    sequence: 1,
    data: Buffer.alloc(8),
  };
  const step = (act, ms = 100) => {
    act();
    return lab.advance(ms);
  };
  await lab.run(phone.moveTo(NEXT_CELL));
  await lab.advance(45_000);
  await step(() => ggsn.sendDownlink(context, encodeEcho(echo)));
  const { tlli } = phone;
  bss.send({ type: 'flow-control-ms', tlli, tag: 1, bucketSize: 100_000, leakRate: 100_000 }, 3);
  bss.send({ type: 'ra-capability-update', tlli, tag: 2 }, 3);
  for (const who of [tlli, 1])
    for (const type of ['suspend', 'resume']) bss.send({ type, tlli: who, rai: HOME, reference: 0 });
  await step(() => phone.send({ type: 'service-request', cksn: 7, serviceType: 'data', ptmsi: 1 }));
  await step(() => phone.link.llc.sendUnitdata(7, hex('19 01 00')));
  await step(() => phone.send({ type: 'modify-pdp-request', ti: 0, tiFlag: false, qos: hex('09111f') }));
  await step(() => phone.send({ type: 'modify-pdp-request', ti: 0, tiFlag: false, tft: hex('40') }));
  phone.manual = true;
  await step(() => phone.send(updateRequest()), 45_000);
  phone.manual = false;
  await lab.run(session.ping(FAR_HOST));
  const update = {
    type: 'update-pdp-request',
    nsapi: 5,
    endUserAddress: { type: 'ipv4', ipv4: '10.45.7.7' },
  };
  await lab.run(ggsn.request(update, context.sgsn.teidControl, context.sgsn.control));
  await lab.advance();
  await step(() => lab.sgsn.network.operations.cancelLocation(IMSI, 'withdraw'));
}

async function linkStory(lab) {
  const { bss, sgsn, config } = lab;
  const step = (act) => {
    act();
    return lab.advance();
  };
  const container = '4b8101 4c8400000001 4f8102 558101 4d88 00f110 0001 01 000c';
  for (const to of [
    '5489 00 00f110 0001 01 000c',
    '548e 02 00f110 0005 0000f11000000010',
    '5489 00 00f110 0001 01 0fff',
  ])
    bss.send(hex(`71 ${to} 5489 00 00f110 0001 01 000b 5799 ${container}`));
  for (const type of ['bvc-block', 'bvc-unblock']) await step(() => bss.send({ type, bvci: 2, cause: 8 }));
  for (const bvci of [0, 2]) await step(() => sgsn.gb.bssgp.reset(sgsn.gb.ns.nses.get(1), bvci));
  for (const action of ['block', 'unblock', 'reset']) await step(() => sgsn.gb.ns.command(1, action));
  for (const nsvci of [9, 1]) await step(() => bss.ns.send({ type: 'block', cause: 1, nsvci }));
  await step(() => bss.send({ type: 'bvc-unblock', bvci: 2 }));
  await lab.run(bss.connect());

  const pcu = await startPcu(lab, 'sns');
  const change = { type: 'sns-delete', nsei: 7 };
  const endpoints = [{ address: PCU.address, port: 9, signallingWeight: 1, dataWeight: 1 }];
  pcu.ns.send({ ...change, transaction: 1, endpoints });
  pcu.ns.send({ ...change, transaction: 2, address: '127.0.0.9' });
  await step(() => {
    config.ns.ipSnsDefaultBinds.push('second');
    return sgsn.applyConfig();
  });
  await step(() => {
    config.ns.binds.get('second').dataWeight = 9;
    return sgsn.applyConfig();
  });
  const greedy = await rawPeer(lab, endpoint(PCU.address, 10));
  await greedy.ask({ type: 'sns-size', nsei: 8, reset: true, maxNsvcs: 999, ip4Endpoints: 99 });
}

describe('every Gb message of ours, in tshark', () => {
  let dissection;
  const seen = (field, filter = field) => [
    ...new Set(dissection.fields(filter, field).map(([value]) => parseInt(value))),
  ];

  withLab(async ({ dir }) => {
    const lab = await Lab.start(CONFIG);
    const sent = [];
    lab.world.link = (datagram) => {
      if (datagram.from.port === 23000 || datagram.to.address === '127.0.0.5') sent.push(datagram);
      return [1];
    };
    await phoneStory(lab);
    await linkStory(lab);
    writeFileSync(join(dir, 'gb.pcap'), pcap(sent));
    dissection = new Dissection(join(dir, 'gb.pcap'));
  });

  it('is well formed', () => {
    expect(dissection.complaints('udp')).to.deep.equal([]);
    expect([...new Set(dissection.fcsVerdicts('udp'))]).to.deep.equal(['correct']);
  });

  it('covers every NS PDU but SNS-SIZE', () => {
    expect(seen('nsip.pdu_type')).to.have.members([
      0, 2, 3, 4, 5, 6, 7, 8, 10, 11, 12, 13, 14, 15, 16, 17, 19,
    ]);
    expect(seen('nsip.cause')).to.include.members([0x03, 0x04, 0x10, 0x12, 0x13]);
    expect(dissection.text('nsip.pdu_type == 0x0e')).to.match(
      /127\.0\.0\.11[^]*23000[^]*Signalling Weight: 1[^]*Data Weight: 9/i,
    );
  });

  it('covers the BSSGP PDUs of an SGSN', () => {
    expect(seen('bssgp.pdu_type')).to.have.members([
      0x00, 0x06, 0x09, 0x0c, 0x0d, 0x0f, 0x10, 0x21, 0x22, 0x23, 0x25, 0x27, 0x29, 0x2a, 0x41, 0x71,
    ]);
    expect(seen('bssgp.rim')).to.deep.equal([1]);
  });

  it('covers Detach, P-TMSI Reallocation, Service Reject, Modify and CP-ERROR', () => {
    expect(seen('gsm_a.dtap.msg_gmm_type')).to.include.members([0x05, 0x10, 0x0e]);
    expect(seen('gsm_a.dtap.msg_sm_type')).to.include.members([0x48, 0x4b, 0x4c]);
    expect(seen('gsm_a.dtap.msg_sms_type')).to.deep.equal([0x10]);
  });

  it('covers RAN Information Relay', () => {
    expect(dissection.text('gtp.message == 70')).to.match(
      /RAN-INFORMATION-REQUEST[^]*RIM Routing Address[^]*Discriminator/,
    );
  });
});
