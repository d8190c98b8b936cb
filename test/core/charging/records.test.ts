import { expect } from 'chai';
import { Replay } from '../../../src/core/replay.js';
import { cdrSchema } from '../../../src/events/cdr.js';
import { EventSelector } from '../../../src/events/event-filter.js';
import { AREA_3G, FAR_HOST, IMSI, IU, type Lab, REMOTE, scenario } from '../../support/lab.js';

const ROAMER = '262420000000001';
const replayed = (events) => {
  const replay = new Replay();
  return events.flatMap((event) => replay.apply(event) ?? []);
};
const lastCause = (lab: Lab) => lab.cdrs.findLast(({ event }) => event === 'pdp-free').pdp.cause;

describe('the JSON records', () => {
  scenario('are numbered without a gap across crashes and snapshots, also in a filtered log', async (lab) => {
    const { phone } = await lab.online();
    await lab.run(lab.sgsn.retention.snapshot());
    await lab.advance();
    await lab.crash();
    await lab.boot();
    await lab.online({ imsi: ROAMER });
    // This attach releases a context without a record.
    await lab.run(phone.attach({ tlli: 'local' }));
    await lab.advance();
    const { cdrs, events } = lab;
    expect(cdrs.map(({ number }) => number)).to.deep.equal([1, 2, 3, 4, 5, 6, 7, 8]);
    expect(new Set(cdrs.map(({ journal }) => journal)).size).to.equal(1);
    const own = new EventSelector({ imsi: ROAMER }).pick(events);
    expect(replayed(own)).to.deep.equal(cdrs.filter(({ imsi }) => imsi === ROAMER));
  });

  scenario('add up to the bill', 'cdr interval 10\n', async (lab) => {
    const { phone, session, context } = await lab.online();
    for (const length of [100, 200, 300]) {
      await lab.run(session.ping(FAR_HOST, length));
      lab.ggsn.sendDownlink(context, Buffer.alloc(7));
      await lab.advance(length === 300 ? 4000 : 10_000);
    }
    await lab.run(phone.detach());
    await lab.advance();
    const sessions = lab.cdrs.flatMap(({ pdp }) => pdp ?? []);
    expect(
      sessions.map((pdp) => [pdp.recordNumber, pdp.deltaDuration, pdp.deltaIn, pdp.deltaOut, pdp.cause]),
    ).to.deep.equal([
      [1, 0, 0, 0, undefined],
      [2, 10, 100, 107, 'interval'],
      [3, 10, 200, 207, 'interval'],
      [4, 4, 300, 307, 'detached'],
      [5, 0, 0, 0, 'detached'],
      [6, 0, 0, 0, 'detached'],
    ]);
    expect(new Set(sessions.map(({ sessionId }) => sessionId)).size).to.equal(1);
    for (const cdr of lab.cdrs) expect(cdrSchema.parse(cdr)).to.deep.equal(cdr);
  });

  scenario(
    'name the network, the access and the terms, also once the phone is gone',
    REMOTE + IU,
    async (lab) => {
      lab.hlr.defaultSubscription.chargingCharacteristics = 0x0800;
      await lab.online();
      const { phone } = await lab.online({ imsi: ROAMER, on: lab.rnc });
      await lab.run(phone.detach());
      await lab.advance();
      const home = lab.cdrs.find(({ imsi, event }) => imsi === IMSI && event === 'pdp-act');
      expect(home).to.include({ mcc: '001', mnc: '01', rac: 1, access: '2G', roaming: false });
      const free = lab.cdrs.find(({ event }) => event === 'pdp-free');
      expect(free).to.include({ lac: AREA_3G.lac, rac: 1, access: '3G', roaming: true });
      const { grantedQos } = lab.events.findLast(({ type }) => type === 'gtp.context-created');
      expect(free.pdp).to.include({ nsapi: 5, qos: grantedQos, chargingCharacteristics: 0x0800 });
      expect(free.pdp.sessionId).to.not.equal(home.pdp.sessionId);
    },
  );

  const ENDINGS = {
    'phone-deactivated': (lab, { phone, session }) => lab.run(phone.deactivate(session)),
    'ggsn-deleted': (lab, { context }) => lab.run(lab.ggsn.deleteContext(context)),
    'ggsn-restarted': (lab) => lab.ggsn.restart() ?? lab.online({ imsi: ROAMER }),
    'detach-ordered': (lab) => lab.run(lab.hlr.cancelLocation(IMSI, 'withdraw')),
    cancelled: (lab) => lab.run(lab.hlr.cancelLocation(IMSI, 'update')),
    operator: (lab) => lab.run(lab.sgsn.closeSessions()),
    'activation-failed': (lab, { phone }) => {
      lab.ggsn.silent = true;
      return lab.causeOf(phone.activate());
    },
  };
  for (const [cause, end] of Object.entries(ENDINGS)) {
    scenario(`say that a session ended as ${cause}`, REMOTE, async (lab) => {
      await end(lab, await lab.online());
      await lab.advance(1000);
      expect(lastCause(lab)).to.equal(cause);
    });
  }
});
