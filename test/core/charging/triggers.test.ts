import { expect } from 'chai';
import { formatCdrs } from '../../../sinks/cdr-csv.js';
import {
  AREA_3G,
  FAR_HOST,
  IU,
  type Lab,
  NEXT_AREA,
  NEXT_CELL,
  OTHER_IMSI,
  scenario,
} from '../../support/lab.js';
import { EPOCH } from '../../support/world.js';

const periodic = (lab: Lab) => lab.cdrs.filter(({ event }) => event === 'pdp-periodic');
const cuts = (lab: Lab) => periodic(lab).map(({ time, pdp }) => [time.slice(8, 23), pdp.deltaOut]);

describe('cdr volume-limit', () => {
  scenario(
    'cuts within a second of the limit, counting both ways from the last record',
    'cdr volume-limit 2000\n',
    async (lab) => {
      const { session } = await lab.online();
      for (const [length, records] of [
        [999, 0],
        [28, 1],
        [999, 1],
        [1400, 2],
      ]) {
        await lab.run(session.ping(FAR_HOST, length));
        await lab.advance(990);
        expect(periodic(lab)).to.have.length(records);
      }
      expect(periodic(lab).map(({ pdp }) => [pdp.cause, pdp.deltaIn])).to.deep.equal([
        ['volume-limit', 1027],
        ['volume-limit', 2399],
      ]);
    },
  );

  scenario(
    'cuts at the start what passed the limit just before the stop',
    'cdr volume-limit 2000\n',
    async (lab) => {
      const { session } = await lab.online();
      await lab.run(session.ping(FAR_HOST, 1400));
      await lab.run(lab.sgsn.stop());
      await lab.boot();
      await lab.advance();
      expect(periodic(lab)).to.have.length(1);
    },
  );
});

describe('cdr on-change', () => {
  async function wander(lab: Lab) {
    const { phone, session, context } = await lab.online();
    const moves = [
      () => phone.moveTo(NEXT_CELL),
      () => phone.moveTo(NEXT_AREA),
      () => phone.moveTo(AREA_3G, lab.rnc),
    ];
    const qos = { allocationRetention: 2, profile: Buffer.from('23421f73964040744bffff', 'hex') };
    for (const change of [...moves, () => lab.ggsn.updateContext(context, { qos })]) {
      await lab.run(session.ping(FAR_HOST, 100));
      await lab.run(Promise.resolve(change()));
      await lab.advance();
    }
  }

  scenario(
    'cuts a record with the conditions from before each change',
    `cdr on-change\n${IU}`,
    async (lab) => {
      await wander(lab);
      expect(
        periodic(lab).map(({ lac, access, pdp }) => [pdp.cause, lac, access, pdp.deltaIn]),
      ).to.deep.equal([
        ['area-change', 1, '2G', 200],
        ['access-change', 2, '2G', 100],
        ['qos-change', 3, '3G', 100],
      ]);
      expect(periodic(lab).at(-1).pdp.qos).to.equal(lab.cdrs[1].pdp.qos);
    },
  );

  scenario('is off by default', IU, async (lab) => {
    await wander(lab);
    expect(periodic(lab)).to.deep.equal([]);
  });
});

describe('cdr tariff-time', () => {
  // The lab starts at 03:04:05 UTC on the 2nd.
  const TARIFF = 'cdr interval 9999999\ncdr tariff-time 04:05 Europe/Berlin\ntimer 3314 600\n';
  const AT = EPOCH + 55_000;
  const until = (lab: Lab, ms) => lab.advance(AT + ms - lab.world.clock.now());
  const send = (lab: Lab, context, length) => lab.ggsn.sendDownlink(context, Buffer.alloc(length));

  async function crowd(lab: Lab, size) {
    const all = [];
    for (let index = 0; index < size; index++)
      all.push(await lab.online({ imsi: `0010100000001${10 + index}` }));
    return all;
  }

  scenario('gives the volumes of that instant, however late the record is cut', TARIFF, async (lab) => {
    const all = await crowd(lab, 40);
    // Each slice of the work now takes a second.
    lab.world.clock.restMs = () => 1000;
    await until(lab, -3);
    for (const { context } of all) send(lab, context, 100);
    await until(lab, 0);
    for (const { context } of all) send(lab, context, 7);
    await lab.advance(50);
    expect(periodic(lab).length).to.be.within(1, 39);
    await lab.run(all.at(-1).phone.detach());
    await lab.online();
    await lab.advance(5000);
    expect(cuts(lab)).to.deep.equal(Array(40).fill(['02T03:05:00.000', 100]));
    const [first] = periodic(lab);
    expect(formatCdrs([first])).to.match(/^20260102030500000,.*,pdp-periodic,54,/);
    expect(periodic(lab).at(-1).pdp.duration).to.be.within(44, 46);
    expect(lab.cdrs.find(({ event }) => event === 'pdp-terminate').pdp.deltaOut).to.equal(7);
    expect(lab.sgsn.state.tariffTimes).to.deep.equal([]);
  });

  scenario('is finished after a crash in the middle, also from a snapshot', TARIFF, async (lab) => {
    const all = await crowd(lab, 40);
    await until(lab, -2000);
    for (const { context } of all) send(lab, context, 100);
    await until(lab, -1);
    lab.world.clock.restMs = () => 60_000;
    await lab.advance(20);
    lab.world.clock.restMs = () => 0;
    await lab.run(lab.sgsn.retention.snapshot());
    for (const { context } of all) send(lab, context, 7);
    await lab.advance(50);
    expect(periodic(lab).length).to.be.within(1, 39);
    await lab.crash();
    await lab.boot();
    await lab.advance(2000);
    expect(cuts(lab)).to.deep.equal(Array(40).fill(['02T03:05:00.000', 100]));
  });

  scenario('cuts the first and the last time that passed while the node was down', TARIFF, async (lab) => {
    const { context } = await lab.online();
    send(lab, context, 100);
    await lab.advance();
    await lab.run(lab.sgsn.stop());
    lab.world.wallOffset += 3 * 86_400_000;
    await lab.boot();
    send(lab, context, 7);
    await lab.advance(2000);
    expect(cuts(lab)).to.deep.equal([
      ['02T03:05:00.000', 100],
      ['04T03:05:00.000', 0],
    ]);
    expect(periodic(lab).map(({ pdp }) => pdp.deltaDuration)).to.deep.equal([54, 2 * 86_400]);
  });

  scenario('follows a clock that is set across it, forwards and back', TARIFF, async (lab) => {
    const { context } = await lab.online();
    for (const [length, step] of [
      [100, 120_000],
      [200, -120_000],
    ]) {
      send(lab, context, length);
      await lab.advance(2000);
      lab.world.wallOffset += step;
      await lab.advance(300);
    }
    await until(lab, 100);
    expect(cuts(lab)).to.deep.equal([
      ['02T03:05:00.000', 100],
      ['02T03:05:00.000', 200],
    ]);
    expect(periodic(lab).at(-1).pdp.duration).to.equal(54);
  });

  scenario('takes effect at once, and cuts nothing for a time that has passed', async (lab) => {
    await lab.online({ imsi: OTHER_IMSI });
    await until(lab, 1000);
    lab.config.sgsn.cdr.tariffTimes.push(
      { hour: 3, minute: 5 },
      { hour: 3, minute: 6 },
      { hour: 3, minute: 7 },
    );
    lab.sgsn.applyConfig();
    await until(lab, 61_000);
    lab.config.sgsn.cdr.tariffTimes.pop();
    lab.sgsn.applyConfig();
    await until(lab, 121_000);
    expect(cuts(lab)).to.deep.equal([['02T03:06:00.000', 0]]);
  });
});
