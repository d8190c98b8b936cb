import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { decodeQos, encodeQos } from '../../src/codec/nas/index.js';
import { Phone } from '../../src/simulator/index.js';
import { hex } from '../support/bytes.js';
import { startCapture } from './support/capture.js';
import { withLab } from './support/lab.js';
import { APN, GATEWAY, startBss, startOsmoGgsn, startSgsn } from './support/nodes.js';
import { HLR_LINES, startOsmoHlr } from './support/osmo-hlr.js';

const sim = { kind: 'usim', k: Buffer.alloc(16, 0xa1), opc: Buffer.alloc(16, 0xb2) };
const imsi = '001010000000001';
const QOS = {
  uplink: 1,
  downlink: 1,
  delayClass: 4,
  precedence: 2,
  trafficClass: 3,
  priority: 3,
  maxSduSize: 1500,
};

describe('QoS, APNs and addresses with osmo-hlr and osmo-ggsn', () => {
  let lab, phone;

  withLab(async (started) => {
    lab = started;
    const hlr = await startOsmoHlr(lab, [{ imsi, sim }]);
    await startOsmoGgsn(lab);
    await startSgsn(lab, 'event-sgsn', [...HLR_LINES, `default-apn ${APN}`, 'qos max-bitrate 384 21000']);
    await hlr.untilClient();
    phone = new Phone(await startBss(lab), { imsi, sim });
    await phone.attach();
  });

  /** What tshark reads in the packets of `action`. */
  async function captured(action) {
    const capture = await startCapture(lab);
    await action();
    return capture.stop();
  }

  async function pingWith(activation) {
    const session = await phone.activate(activation);
    await session.ping(GATEWAY);
    await phone.deactivate(session);
    return session;
  }

  it('serves names, no name and a placeholder, at the configured QoS, and passes a requested address on', async () => {
    const dissection = await captured(async () => {
      const session = await pingWith({ qos: hex('00001f') });
      expect(session.qos).to.deep.equal(hex('23 92 1f 73 96 68 fe 74 4b ffff 00 4f 00'));
      await pingWith({ apn: 'internet.mnc070.mcc901.gprs' });
      await pingWith({ apn: APN, pdpAddress: { type: 'ipv4', ipv4: '0.0.0.0' } });
      // osmo-ggsn has no static pool here, and its refusal must reach the phone.
      const refused = await phone
        .activate({ pdpAddress: { type: 'ipv4', ipv4: '10.45.0.99' } })
        .catch((error) => error);
      expect(refused.name).to.equal('RejectedError');
    });
    const creates = dissection.fields('gtp.message == 16', 'gtp.apn', 'gtp.user_ipv4');
    expect(creates).to.deep.equal(['', '', '', '10.45.0.99'].map((address) => [APN, address]));
    expect(dissection.text('gtp.message == 16'))
      .to.match(/uplink: 384 kbps/)
      .and.match(/downlink: 21 Mbps/);
    expect(dissection.complaints('gtp || gsm_a.dtap')).to.deep.equal([]);
  });

  it("takes the phone's Modify Request to the GGSN, and the session goes on", async () => {
    const session = await phone.activate({ apn: APN });
    const qos = encodeQos({ ...QOS, uplink: 64, downlink: 128 });
    phone.send({ type: 'modify-pdp-request', ti: session.ti, tiFlag: false, qos });
    const { message } = await phone.next();
    expect(message).to.deep.include({ type: 'modify-pdp-accept', qos });
    await session.ping(GATEWAY);
    await phone.deactivate(session);
  });
});

describe('the QoS codec against tshark', () => {
  /** The text of each Activate PDP Context Accept. */
  function dissect(profiles) {
    const accepts = profiles.map((qos) =>
      Buffer.concat([hex('8a 42 03'), Buffer.of(qos.length), qos, hex('04')]),
    );
    const input = accepts.map((bytes) => `0000 ${bytes.toString('hex').replace(/../g, '$& ')}\n`).join('');
    const pipeline = `text2pcap -q -l 147 - - | tshark -V -r - -o 'uat:user_dlts:"User 0 (DLT=147)","gsm_a_dtap","0","","0",""'`;
    return execFileSync('sh', ['-c', pipeline], { input, encoding: 'utf8', stdio: 'pipe' })
      .split(/^Frame /m)
      .slice(1);
  }

  /** The last octet that gives a rate overrides those before it. */
  function rateIn(text, direction) {
    const lines = text.matchAll(new RegExp(`Maximum bitrate for ${direction}[^:]*: (\\d+) ([kM])bps`, 'g'));
    const [, number, unit] = [...lines].at(-1);
    return number * (unit === 'M' ? 1000 : 1);
  }

  it('agrees on the bit rates at both ends of every range', () => {
    const kbits = [
      0, 1, 63, 64, 568, 576, 8640, 8700, 16e3, 17e3, 128e3, 130e3, 256e3, 260e3, 5e5, 51e4, 15e5, 16e5, 1e7,
    ];
    const pairs = kbits.map((uplink, index) => ({ ...QOS, uplink, downlink: kbits.at(-1 - index) }));
    const profiles = pairs.map(encodeQos);
    const read = dissect(profiles).map((text) => ({
      ...QOS,
      uplink: rateIn(text, 'uplink'),
      downlink: rateIn(text, 'downlink'),
    }));
    expect(read).to.deep.equal(pairs);
    expect(profiles.map(decodeQos)).to.deep.equal(pairs);
  });

  it('agrees on the other attributes', () => {
    const qos = {
      uplink: 64,
      downlink: 384,
      delayClass: 2,
      precedence: 3,
      trafficClass: 4,
      priority: 1,
      maxSduSize: 1000,
    };
    const [text] = dissect([encodeQos(qos)]);
    for (const words of [
      'Delay class 2',
      'Up to 32 000 octet/s',
      'Low priority',
      'Background class',
      '1000 octets',
      'Priority level 1',
    ])
      expect(text).to.contain(words);
  });
});
