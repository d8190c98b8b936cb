/** What the real kernel refuses to send is not billed. The routes and queues are those of the suite's namespace. */
import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { endpoint } from '../../src/platform/network.js';
import { systemPlatform } from '../../src/platform/platform.js';
import { scopeOf } from '../../src/platform/scope.js';
import { Bss, Ggsn, Phone } from '../../src/simulator/index.js';
import { ctrlClient } from '../support/ctrl-client.js';
import { SGSN } from './support/command.js';
import { withLab } from './support/lab.js';
import { rowsOf } from './support/sink-node.js';

const [GGSN, PCU] = ['127.0.0.2', '127.0.0.3'];
const CONFIG = `ns\n bind udp local\n  listen 127.0.0.1 23000\n  accept-ipaccess
sgsn\n gtp local-ip 127.0.0.1\n ggsn 0 remote-ip ${GGSN}\n auth-policy accept-all\n cdr filename cdr.csv\n`;

const run = (line) => execFileSync(line.split(' ')[0], line.split(' ').slice(1));

describe('packets that the kernel refuses', () => {
  let lab;
  withLab(async (given) => {
    lab = given;
    // This makes room for rules that come before the loopback addresses' routes.
    run('ip rule add pref 100 lookup local');
    run('ip rule del pref 0');
  });
  after(() => {
    run('ip rule add pref 0 lookup local');
    run('ip rule del pref 100');
  });
  afterEach(() => lab.stop());

  for (const way of ['default', 'single', 'dgram']) {
    it(`are counted, logged and not billed without a route, the ${way} way`, async () => {
      const ggsn = await Ggsn.start(lab.platform, {
        address: GGSN,
        controlPort: 2123,
        userPort: 2152,
        v0Port: 3386,
      });
      const peer = lab.start(way, ['env', `SGSN_UDP=${way}`, ...SGSN, '-c', 'sgsn.cfg'], {
        'sgsn.cfg': CONFIG,
      });
      await peer.until('it is ready', () => peer.log.includes('event-sgsn is ready'));
      const bss = await Bss.start(lab.platform, {
        sgsn: endpoint('127.0.0.1', 23000),
        local: endpoint(PCU, 23001),
      });
      const phone = new Phone(bss, { imsi: '001010000000001' });
      await phone.attach();
      const session = await phone.activate({ apn: 'internet' });
      const context = ggsn.contextOf(phone.imsi, session.nsapi);
      const ctrl = await ctrlClient(4251);
      const reaches = async (counter, wanted) => {
        let count = 0;
        for (const end = performance.now() + 5000; count < wanted && performance.now() < end;)
          count = Number((await ctrl.ask(`GET 1 rate_ctr.abs.${counter}`)).split(' ').at(-1));
        return count;
      };
      const traffic = (up, down) => {
        for (let sent = 0; sent < up; sent++) session.send(Buffer.alloc(1000, 0x45));
        for (let sent = 0; sent < down; sent++) ggsn.sendDownlink(context, Buffer.alloc(1000, 0x45));
      };

      run(`ip rule add pref 10 to ${GGSN} unreachable`);
      run(`ip rule add pref 11 to ${PCU} prohibit`);
      traffic(100, 40);
      const refused = [await reaches('gsn.0.err:sendto', 100), await reaches('gb.0.dl:dropped', 40)];
      for (const pref of [10, 11]) run(`ip rule del pref ${pref}`);
      traffic(3, 2);
      await peer.until(
        'the packets have arrived',
        () => context.uplinkBytes === 3000 && session.inbox.all.length === 2,
      );
      await phone.deactivate(session);
      const closing = () => rowsOf(`${lab.dir}/${way}/cdr.csv`).find((row) => row.includes(',pdp-free,'));
      await peer.until('the session is billed', () => closing() !== undefined);

      expect(closing().split(',').slice(-3, -1)).to.deep.equal(['3000', '2000']);
      expect(refused).to.deep.equal([100, 40]);
      expect(await reaches('udp.0.refused:no_route', 100)).to.equal(100);
      expect(await reaches('udp.0.refused:filtered', 40)).to.be.at.least(40);
      expect(peer.log.match(/The kernel refused .*\)/g)).to.have.members([
        `The kernel refused a datagram from 127.0.0.1:2152 to ${GGSN}:2152: there is no route (ENETUNREACH)`,
        `The kernel refused a datagram from 127.0.0.1:23000 to ${PCU}:23001: a filter or a route forbids it (EACCES)`,
      ]);
    });
  }

  describe('on a link whose peers are dead', () => {
    let platform, codes, taken;
    const observer = { onSendResult: (sent) => (taken += Number(sent)) };
    const open = (way) => {
      process.env.SGSN_UDP = way;
      [codes, taken] = [[], 0];
      platform = scopeOf(systemPlatform(expect.fail, (_from, _to, code) => codes.push(code)));
      return platform.network.bindUdp(endpoint('10.77.0.1', 0), () => undefined);
    };
    const send = (port, host, count) => {
      for (let sent = 0; sent < count; sent++)
        port.send(Buffer.alloc(1400), 0, 1400, endpoint(`10.77.0.${host}`, 2152), observer);
      platform.network.flushObserved();
    };
    beforeEach(() => {
      run('ip link add dead0 type veth peer name dead1');
      run('ip address add 10.77.0.1/24 dev dead0');
      for (const name of ['dead0', 'dead1']) run(`ip link set ${name} up`);
    });
    afterEach(() => {
      platform.close();
      delete process.env.SGSN_UDP;
      run('ip link del dead0');
    });

    for (const way of ['default', 'single', 'dgram']) {
      it(`a full socket buffer refuses them, the ${way} way`, async () => {
        const port = await open(way);
        for (let host = 2; host < 202; host++) send(port, host, 64);
        expect(new Set(codes)).to.deep.equal(new Set(['EAGAIN']));
        expect(taken)
          .to.be.above(0)
          .and.to.equal(200 * 64 - codes.length);
      });
    }

    it("the interface's full queue refuses them", async () => {
      const port = await open('default');
      run('ip neighbour add 10.77.0.2 lladdr 02:00:00:00:00:02 dev dead0');
      send(port, 2, 20);
      run('tc qdisc add dev dead0 root pfifo limit 0');
      send(port, 2, 30);
      expect([taken, codes]).to.deep.equal([20, Array(30).fill('ENOBUFS')]);
    });
  });
});
