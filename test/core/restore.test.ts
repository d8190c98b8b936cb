import { expect } from 'chai';
import { report } from '../billing/usage/support.js';
import { CIPHERED, FAR_HOST, GB, GTP_C, IMSI, type Lab, OTHER_IMSI, scenario } from '../support/lab.js';

async function restore(lab: Lab, backup) {
  await lab.crash();
  await lab.advance(60_000);
  lab.store = backup;
  await lab.boot();
  await lab.advance();
}

describe('a restored backup', () => {
  scenario(
    'bills a session once that the original went on with, and ended',
    'cdr interval 5\n',
    async (lab) => {
      const { phone, session } = await lab.online();
      await lab.run(session.ping(FAR_HOST, 1000));
      await lab.advance(2000);
      const backup = await lab.backUp();
      await lab.run(session.ping(FAR_HOST, 1500));
      await lab.advance(10_000);
      await lab.run(phone.deactivate(session));
      await lab.advance();
      const original = lab.cdrs;
      await restore(lab, backup);

      expect(lab.rows.filter((row) => row.includes('pdp-free'))).to.have.length(2);
      const { groups, notes } = await report([lab.rows]);
      expect(groups).to.deep.equal({ [IMSI]: [1, 12, 2500, 2500] });
      expect(notes.join()).to.contain('close a session again');
      const closing = lab.cdrs.filter(({ pdp }) => pdp?.cause === 'restored');
      const all = [...original, ...closing].flatMap(({ pdp }) => pdp ?? []);
      expect(all.reduce((sum, { deltaIn }) => sum + deltaIn, 0)).to.equal(2500);
      expect(new Set(all.map(({ sessionId }) => sessionId)).size).to.equal(1);
    },
  );

  scenario('closes a session that the original never did, and numbers its records anew', async (lab) => {
    const { session } = await lab.online();
    await lab.run(session.ping(FAR_HOST, 1000));
    await lab.advance(1000);
    await restore(lab, await lab.backUp());
    expect(lab.cdrs.map(({ event, number }) => `${number} ${event}`)).to.deep.equal([
      '1 attach',
      '2 pdp-act',
      '1 pdp-terminate',
      '2 pdp-free',
      '3 free',
    ]);
    expect(new Set(lab.cdrs.map(({ journal }) => journal)).size).to.equal(2);
    expect((await report([lab.rows])).groups[IMSI].slice(2)).to.deep.equal([1000, 1000]);
  });

  scenario(
    'uses no old key, deletes no tunnel, and steps the restart counter once',
    CIPHERED,
    async (lab) => {
      const { phone } = await lab.online();
      await lab.online({ imsi: OTHER_IMSI });
      const backup = await lab.backUp();
      const sent = [];
      lab.world.link = ({ from, bytes }) => {
        // An NS-UNITDATA with a DL-UNITDATA in it, or any GTP signalling.
        if ((from.key === GB.key && bytes[0] === 0 && bytes[4] === 0) || from.key === GTP_C.key)
          sent.push(bytes);
        return [1];
      };
      await restore(lab, backup);
      expect([sent, lab.sgsn.state.mm.size, lab.store.atOrAfter('secrets', 1)]).to.deep.equal([
        [],
        0,
        undefined,
      ]);
      expect(lab.sgsn.network.restartCounter).to.equal(2);

      await lab.run(phone.attach());
      const session = await lab.run(phone.activate());
      await lab.crash();
      await lab.boot();
      await lab.run(session.ping(FAR_HOST));
      expect(lab.sgsn.network.restartCounter).to.equal(2);
    },
  );
});
