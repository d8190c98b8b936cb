import { expect } from 'chai';
import { encodeRanap } from '../../src/codec/ranap/index.js';
import { encodeSccp } from '../../src/codec/sccp/message.js';
import { MAX_AREAS_PER_ORIGIN, MAX_RNCS_PER_ORIGIN } from '../../src/iu/ranap/rncs.js';
import { MAX_REASSEMBLIES_PER_POINT_CODE } from '../../src/iu/sccp/connectionless.js';
import { hex } from '../support/bytes.js';
import { AREA_3G, IU, scenario } from '../support/lab.js';
import { connect, rig, RNC, SGSN } from './sigtran-rig.js';

const OTHER = 9;
const RESET = encodeRanap({ type: 'reset', domain: 'ps', cause: 113 });
const udt = (data, calling = RNC, called = SGSN) => ({
  type: 'UDT',
  protocolClass: 0,
  called,
  calling,
  data,
});

function sendFrom(link, opc, message) {
  const protocolData = {
    opc,
    dpc: SGSN.pointCode,
    si: 3,
    ni: 0,
    priority: 0,
    sls: 0,
    data: encodeSccp(message),
  };
  link.sendM3ua({ type: 'DATA', protocolData });
}

describe("another RNC's connection", () => {
  it('is not fed, released, reset or prohibited', async () => {
    const { world, rnc, user, sccp } = await rig();
    const { connection } = connect(rnc);
    await world.advance(10);
    const references = { destination: connection.remote, source: connection.local };
    for (const message of [
      { type: 'DT1', destination: connection.remote, more: false, data: hex('01') },
      { type: 'ERR', destination: connection.remote, cause: 0 },
      { type: 'IT', ...references, protocolClass: 3, flowControl: 0 },
      ...['RLSD', 'RLC', 'RSR'].map((type) => ({ type, ...references, cause: 0 })),
      udt(hex('02 8e b900 00'), { ...RNC, ssn: 1 }, { ...SGSN, ssn: 1 }),
    ])
      sendFrom(rnc, OTHER, message);
    await world.advance(10);
    expect([user.accepted[0].data, user.accepted[0].closed, sccp['msg:stray']]).to.deep.equal([[], 0, 7]);
  });

  scenario("outlives a Reset and a Reset Resource with that RNC's calling address", IU, async (lab) => {
    await lab.online({ on: lab.rnc });
    const [{ connections }] = lab.sgsn.iu.rncs.all();
    const connectionIds = Array.from(connections, ({ id }) => id);
    const resource = encodeRanap({ type: 'reset-resource', domain: 'ps', cause: 113, connectionIds });
    for (const data of [RESET, resource]) sendFrom(lab.rnc.link, OTHER, udt(data));
    await lab.advance();
    expect(connections.size).to.equal(1);
    sendFrom(lab.rnc.link, RNC.pointCode, udt(RESET));
    await lab.advance();
    expect(connections.size).to.equal(0);
  });

  scenario('is reset only once after our start, whoever else has used its address', IU, async (lab) => {
    await lab.online({ on: lab.rnc });
    lab.sgsn.iu.rncs.of({ ...RNC, relay: OTHER }).learn(AREA_3G);
    await lab.run(lab.sgsn.stop());
    lab.rnc.inbox.clear();
    await lab.boot();
    await lab.advance(30_000);
    expect([...lab.sgsn.iu.rncs.all()]).to.have.length(2);
    expect(lab.rnc.inbox.all.filter(({ message }) => message.type === 'reset')).to.have.length(1);
  });
});

describe("one point code's share", () => {
  it('of the connections is half, whatever calling addresses it uses', async () => {
    const { world, rnc, sccp, logged } = await rig([], { maxConnections: 6 });
    for (let source = 0; source < 6; source++)
      sendFrom(rnc, OTHER, {
        type: 'CR',
        source,
        protocolClass: 2,
        called: SGSN,
        calling: { ...RNC, pointCode: source },
      });
    const own = connect(rnc);
    await world.advance(10);
    expect([sccp['conn:opened'], sccp.table_full, own.closed]).to.deep.equal([4, 3, undefined]);
    expect(logged.filter((line) => line.includes('limit'))).to.deep.equal([
      'notice Refused 0.1.1: the limit of 3 connections of one point code is reached',
    ]);
  });

  it('of the reassemblies leaves room for others', async () => {
    const { world, rnc, sccp, user } = await rig();
    const segment = (reference, first) => ({
      ...udt(hex('01')),
      type: 'XUDT',
      hops: 15,
      segmentation: { first, inSequence: false, remaining: Number(first), reference },
    });
    for (let reference = 0; reference < 300; reference++) sendFrom(rnc, OTHER, segment(reference, true));
    for (const first of [true, false]) rnc.sendSccp(segment(1, first));
    await world.advance(10);
    expect([sccp.table_full, user.unitdata.length]).to.deep.equal([300 - MAX_REASSEMBLIES_PER_POINT_CODE, 1]);
  });

  scenario('of the RNCs and routing areas leaves room for others', IU, async (lab) => {
    const { rncs } = lab.sgsn.iu;
    for (let pointCode = 1000; pointCode <= 1000 + MAX_RNCS_PER_ORIGIN; pointCode++)
      sendFrom(lab.rnc.link, OTHER, udt(RESET, { ...RNC, pointCode }));
    await lab.advance();
    const greedy = [...rncs.all()].filter(({ peer }) => peer.relay === OTHER);
    for (let lac = 0; lac <= MAX_AREAS_PER_ORIGIN; lac++) greedy[lac % 2].learn({ ...AREA_3G, rac: 9, lac });
    await lab.online({ on: lab.rnc });
    expect([greedy.length, lab.count('iu', 'table_full')]).to.deep.equal([MAX_RNCS_PER_ORIGIN, 2]);
    expect(rncs.ofArea(AREA_3G)).to.have.length(1);
    expect(lab.logged.filter((line) => line.includes('the limit of'))).to.have.length(2);
  });
});
