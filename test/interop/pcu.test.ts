import { expect } from 'chai';
import { endpoint } from '../../src/platform/network.js';
import { Bss } from '../../src/simulator/index.js';
import { startCapture } from './support/capture.js';
import { SGSN } from './support/command.js';
import { withLab } from './support/lab.js';
import { GB } from './support/nodes.js';
import { BVCI, CELL, NSEI, startOsmoPcu } from './support/osmo-pcu.js';

const UP = `Cell ${CELL} is up on BVCI ${BVCI} of NSE ${NSEI}`;
const IMPATIENT = 'ns\n timer tns-test 1\n timer tns-alive 1\n timer tns-alive-retries 0\n';
const FROM_US = `udp.srcport == ${GB.port}`;

for (const [dialect, sgsnAt] of [
  ['classic', GB],
  ['ip-sns', GB],
  // Over IPv6, the SNS-SIZE of osmo-pcu 1.1.0 announces no endpoint at all.
  ['classic', endpoint('::1', GB.port)],
]) {
  describe(`osmo-pcu, ${dialect}, towards ${sgsnAt.key}`, () => {
    let lab, capture, sgsn, pcu, dissection;
    const config = `log stderr
 logging filter all 1
 logging level set-all info
sgsn
 gtp local-ip 127.0.0.1
 gtp state-dir .
ns
 bind udp local
  listen ${sgsnAt.address} ${sgsnAt.port}
  ${dialect === 'classic' ? 'accept-ipaccess' : 'accept-dynamic-ip-sns'}
`;
    const boot = () => (sgsn = lab.start('event-sgsn', [...SGSN, '-c', 'sgsn.cfg'], { 'sgsn.cfg': config }));
    const cellIsUp = (times) =>
      sgsn.until(`the cell is up, time ${times}`, () => sgsn.log.split(UP).length > times);
    /** The PCU sends flow control every second, and only while it holds its BVC to be up. */
    async function pcuIsServed() {
      const acks = () => pcu.peer.log.split(/FLOW.CONTROL.BVC.ACK/).length;
      const before = acks();
      await pcu.peer.until('its flow control is acknowledged', () => acks() > before);
    }

    withLab(async (made) => {
      lab = made;
      capture = await startCapture(lab);
      await boot().until('it is ready', () => sgsn.log.includes('event-sgsn is ready'));
    });

    it('brings its NS-VC and BVC up', async () => {
      pcu = await startOsmoPcu(lab, dialect, sgsnAt);
      await cellIsUp(1);
      await pcuIsServed();
      expect(sgsn.log).to.match(/NSE 101 at \S+:23001 is unblocked/);
    });

    it('does so again after it was killed', async () => {
      await pcu.kill();
      const times = sgsn.log.split(UP).length;
      pcu = await startOsmoPcu(lab, dialect, sgsnAt);
      await cellIsUp(times);
      await pcuIsServed();
      expect(sgsn.log).not.to.include('Refused');
    });

    for (const signal of ['SIGTERM', 'SIGKILL']) {
      it(`resets its cell at our request after our ${signal}`, async () => {
        await sgsn.stop(signal);
        boot();
        await cellIsUp(1);
        await pcuIsServed();
        expect(sgsn.log).not.to.match(/Refused|reports|is dead/);
      });
    }

    it('needed no new NS procedure for our restarts, and tshark finds no fault', async () => {
      await pcu.kill();
      dissection = await capture.stop();
      const count = (filter) => dissection.fields(filter, 'frame.number').length;
      expect(count(`nsip.pdu_type == ${dialect === 'classic' ? 0x02 : 0x12}`)).to.equal(2);
      expect(count(`${FROM_US} && bssgp.pdu_type == 0x22`)).to.equal(2);
      expect(count('nsip.pdu_type == 0x08 || bssgp.pdu_type == 0x41')).to.equal(0);
      expect(dissection.complaints(FROM_US)).to.deep.equal([]);
    });

    // The IP version makes no difference to this.
    if (sgsnAt !== GB) return;
    it('keeps its NSE from another address while it runs, and gives it up once it is gone', async () => {
      const times = sgsn.log.split(UP).length;
      pcu = await startOsmoPcu(lab, dialect, sgsnAt);
      await cellIsUp(times);
      const local = endpoint('127.0.0.66', 0);
      const options = { sgsn: sgsnAt, local, nsei: NSEI, dialect: dialect === 'classic' ? 'ipa' : 'sns' };
      const other = await Bss.bind(lab.platform, options);
      const connected = other.connect();
      await sgsn.until('it refuses', () => sgsn.log.includes(`NSE ${NSEI} is alive at another address`));
      await pcuIsServed();
      expect(sgsn.log).not.to.include('gives way');
      await pcu.kill();
      await connected.finally(() => other.close());
      expect(sgsn.log).to.include('gives way');
    });

    it('comes back after we were away for long enough to fail its test', async () => {
      const times = sgsn.log.split(UP).length;
      pcu = await startOsmoPcu(lab, dialect, sgsnAt, IMPATIENT);
      await cellIsUp(times);
      await pcuIsServed();
      await sgsn.stop('SIGKILL');
      const since = pcu.peer.log.length;
      await pcu.peer.until('it misses us', () => pcu.peer.log.includes('became unavailable', since));
      boot();
      await cellIsUp(1);
      await pcuIsServed();
      expect(sgsn.log).to.match(/NSE 101 at \S+ is unblocked\n(?![^]*is (dead|blocked))/);
      await pcu.kill();
    });
  });
}
