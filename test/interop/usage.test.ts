import { join } from 'node:path';
import { expect } from 'chai';
import { Phone } from '../../src/simulator/index.js';
import { sgsnCommand } from './support/command.js';
import { withLab } from './support/lab.js';
import { APN, GATEWAY, startBss, startOsmoGgsn, startSgsn } from './support/nodes.js';

const IMSIS = ['001010000000001', '001010000000002'];

for (const name of ['osmo-sgsn', 'event-sgsn'] as const) {
  describe(`sgsn usage on the CDR file of ${name}`, () => {
    const sessions = [[], []];
    let sgsn;

    withLab(async (lab) => {
      await startOsmoGgsn(lab);
      sgsn = await startSgsn(lab, name, ['cdr interval 1']);
      const bss = await startBss(lab);
      const phones = IMSIS.map((imsi) => new Phone(bss, { imsi }));
      const browse = async (index, ...sizes) => {
        const session = await phones[index].activate({ apn: APN });
        for (const size of sizes) await session.ping(GATEWAY, size);
        sessions[index].push(session);
        return session;
      };
      for (const phone of phones) await phone.attach();
      await phones[0].activate({ apn: 'unknown' }).catch(() => undefined);
      for (const size of [84, 84, 1400]) await phones[0].deactivate(await browse(0, size));
      const long = await browse(1, 500, 600);
      await sgsn.untilCdr('pdp-periodic');
      await long.ping(GATEWAY, 700);
      await browse(0, 333);
      for (const phone of phones) await phone.detach();
      await sgsn.untilCdr('pdp-free', 6);
    });

    const usage = (by) =>
      JSON.parse(sgsnCommand('usage', '--by', by, '--format', 'json', join(sgsn.stateDir, 'cdr.csv')));
    const counted = (list) => ({
      sessions: list.length,
      bytesUp: list.reduce((sum, { bytesSent }) => sum + bytesSent, 0),
      bytesDown: list.reduce((sum, { bytesReceived }) => sum + bytesReceived, 0),
    });

    it('meets reused charging ids, and N/A from OsmoSGSN', () => {
      const ids = sgsn.cdrs().flatMap((cdr) => (cdr.event === 'pdp-act' ? [cdr.charging_id] : []));
      expect(new Set(ids).size).to.be.below(ids.length);
      expect(sgsn.csv().includes('N/A')).to.equal(name === 'osmo-sgsn');
    });

    it("gives each phone's own counts", () => {
      const { groups } = usage('subscriber');
      expect(groups.map(({ imsi }) => imsi)).to.deep.equal(IMSIS);
      groups.forEach((group, index) => expect(group).to.include(counted(sessions[index])));
    });

    it('gives their sum for the APN, and no time for the failed create', () => {
      const { groups, total } = usage('apn');
      expect(groups).to.deep.equal([{ apn: APN, ...total }]);
      expect(total).to.include({ ...counted(sessions.flat()), bytesUp: 3701 });
      expect(total.seconds).to.be.within(1, process.uptime() + 5);
    });
  });
}
