import { expect } from 'chai';
import { Phone } from '../../src/simulator/index.js';
import { startCapture } from './support/capture.js';
import { withLab } from './support/lab.js';
import {
  APN,
  GATEWAY,
  GGSN_ADDRESS,
  SGSN_ADDRESS,
  startBss,
  startOsmoGgsn,
  startSgsn,
} from './support/nodes.js';

const GATEWAY_6 = '2001:db8:6::1';
const DUAL_GATEWAY = '10.46.0.1';
const DUAL_GATEWAY_6 = '2001:db8:46::1';
const SOLICITATION = 48;
const ADVERTISEMENT = 88;

const APNS = ` apn six
  gtpu-mode tun
  tun-device tun-six
  type-support v6
  ipv6 prefix dynamic 2001:db8:6::/56
  ipv6 ifconfig ${GATEWAY_6}/56
  ipv6 link-local fe80::1/64
  no shutdown
 apn dual
  gtpu-mode tun
  tun-device tun-dual
  type-support v4v6
  ip prefix dynamic 10.46.0.0/24
  ip ifconfig ${DUAL_GATEWAY}/24
  ipv6 prefix dynamic 2001:db8:46::/56
  ipv6 ifconfig ${DUAL_GATEWAY_6}/56
  ipv6 link-local fe80::1/64
  no shutdown
`;

/** These IMSIs are routed over version 0. */
const V0_PREFIX = '0010100';
const LINES = [
  `ggsn 1 remote-ip ${GGSN_ADDRESS}`,
  'ggsn 1 gtp-version 0',
  `apn * imsi-prefix ${V0_PREFIX} ggsn 1`,
];

describe('GTP versions and PDP types through osmo-ggsn', () => {
  let sgsn, bss, capture;
  let phones = 0;

  withLab(async (lab) => {
    capture = await startCapture(lab);
    await startOsmoGgsn(lab, APNS);
    sgsn = await startSgsn(lab, 'event-sgsn', LINES);
    bss = await startBss(lab);
  });

  /** A new phone pings each host five times with 1,400 octets. Gives its session and its last CDR. */
  async function billed(version, activation, ...hosts) {
    const phone = new Phone(bss, { imsi: `00101${version}${version}0000000${++phones}` });
    await phone.attach();
    const session = await phone.activate(activation);
    for (const host of hosts) for (let count = 0; count < 5; count++) await session.ping(host, 1400);
    await phone.deactivate(session);
    expect(phone.violations).to.deep.equal({});
    const cdr = await sgsn.closingCdr(phone);
    const volumes = [cdr.vol_in, cdr.vol_out].map(Number);
    expect(volumes).to.deep.equal([session.bytesSent, session.bytesReceived]);
    return { session, volumes, address: cdr.eua_addr };
  }

  for (const version of [0, 1]) {
    it(`carries and bills IPv4 in GTPv${version}`, async () => {
      const { session, volumes, address } = await billed(version, { apn: APN }, GATEWAY);
      expect(volumes).to.deep.equal([7000, 7000]);
      expect(address).to.equal(session.address);
    });

    it(`carries and bills IPv6 in GTPv${version}`, async () => {
      const { session, volumes, address } = await billed(version, { apn: 'six', pdpType: 'ipv6' }, GATEWAY_6);
      expect(volumes).to.deep.equal([7000 + SOLICITATION, 7000 + ADVERTISEMENT]);
      expect(session.ipv6Address).to.match(/^2001:db8:6:/);
      expect(address).to.equal(session.accept.pdpAddress.ipv6);
    });

    it(`carries and bills dual stack in GTPv${version}`, async () => {
      const activation = { apn: 'dual', pdpType: 'ipv4v6' };
      const { session, volumes, address } = await billed(version, activation, DUAL_GATEWAY, DUAL_GATEWAY_6);
      expect(volumes).to.deep.equal([14_000 + SOLICITATION, 14_000 + ADVERTISEMENT]);
      expect(address).to.equal(session.address);
    });
  }

  it('sends what tshark reads without complaint', async () => {
    const dissection = await capture.stop();
    expect(dissection.complaints('gtp')).to.deep.equal([]);
    const requests = `ip.src == ${SGSN_ADDRESS} && gtp.flags.version == 0 && gtp.message == 0x10`;
    expect(dissection.fields(requests, 'udp.dstport', 'gtp.tid', 'gtp.apn')).to.deep.equal([
      ['3386', '0010100000000015', APN],
      ['3386', '0010100000000025', 'six'],
      ['3386', '0010100000000035', 'dual'],
    ]);
    // Both ends have accepted every Create and Delete, and no checksum of the phone's is wrong.
    expect(dissection.fields('gtp.cause', 'gtp.cause').flat()).to.deep.equal(Array(12).fill('128'));
    expect([...new Set(dissection.fields('gtp && icmpv6', 'icmpv6.checksum.status').flat())]).to.deep.equal([
      '1',
    ]);
  });
});
