import { expect } from 'chai';
import fc from 'fast-check';
import { encodeSccp } from '../../src/codec/sccp/message.js';
import { MAX_REASSEMBLIES_PER_POINT_CODE } from '../../src/iu/sccp/connectionless.js';
import { MAX_MESSAGE, MAX_PARTIAL_PER_POINT_CODE } from '../../src/iu/sccp/connections.js';
import { damaged, hex, SEED } from '../support/bytes.js';
import { connect, pattern, rig, RNC, SGSN } from './sigtran-rig.js';

const data = hex('0102');
const types = (rnc) => rnc.receivedSccp.map(({ type }) => type);
const udt = { type: 'UDT', protocolClass: 0x80, called: SGSN, calling: RNC, data };
const segment = (first, remaining, reference = 7) => ({
  ...udt,
  type: 'XUDT',
  protocolClass: 0x81,
  hops: 15,
  segmentation: { first, inSequence: false, remaining, reference },
});

async function connected(lines = []) {
  const setUp = await rig(lines);
  const far = connect(setUp.rnc);
  await setUp.world.advance(10);
  const references = { destination: far.connection.remote, source: far.connection.local };
  return { ...setUp, far, near: setUp.user.accepted[0], references };
}

describe('SCCP, connectionless', () => {
  for (const [length, messages] of [
    [255, 1],
    [256, 2],
    [3840, 16],
  ]) {
    it(`carries ${length} octets both ways in ${messages} messages`, async () => {
      const { world, rnc, sigtran, user } = await rig();
      const heard = [];
      rnc.onUnitdata = (bytes) => heard.push(bytes);
      rnc.sendUnitdata(pattern(length));
      sigtran.sendUnitdata(RNC, pattern(length));
      await world.advance(10);
      expect(user.unitdata).to.deep.equal([{ peer: RNC, data: pattern(length) }]);
      expect([heard, rnc.receivedSccp.length]).to.deep.equal([[pattern(length)], messages]);
    });
  }

  it('does not send what 16 segments cannot hold', async () => {
    const { sigtran, sccp } = await rig();
    expect([sigtran.sendUnitdata(RNC, pattern(3841)), sccp['msg:dropped']]).to.deep.equal([false, 1]);
  });

  it('returns a message for another subsystem only if asked to', async () => {
    const { world, rnc, sccp } = await rig();
    const called = { ...SGSN, ssn: 254 };
    rnc.sendSccp({ ...udt, called });
    rnc.sendSccp({ ...udt, called, protocolClass: 0 });
    await world.advance(10);
    expect(rnc.receivedSccp).to.deep.equal([{ type: 'UDTS', cause: 4, called: RNC, calling: called, data }]);
    expect(sccp['msg:unroutable']).to.equal(2);
  });

  it('gives up segments that skip, are late or are too many', async () => {
    const { world, rnc, sccp, user } = await rig(['sccp-timer reassembly 3']);
    for (const message of [segment(true, 2), segment(false, 0)]) rnc.sendSccp(message);
    for (let reference = 0; reference <= MAX_REASSEMBLIES_PER_POINT_CODE; reference++)
      rnc.sendSccp(segment(true, 1, reference));
    await world.advance(10);
    expect(rnc.receivedSccp.map(({ type, cause }) => `${type} ${cause}`)).to.deep.equal([
      'XUDTS 8',
      'XUDTS 10',
    ]);
    await world.advance(3100);
    expect([sccp['reassembly:failed'], user.unitdata]).to.deep.equal([
      MAX_REASSEMBLIES_PER_POINT_CODE + 2,
      [],
    ]);
  });

  it('answers a subsystem test for RANAP, and closes connections to a prohibited RANAP', async () => {
    const { world, rnc, near } = await connected();
    const management = { ...udt, called: { ...SGSN, ssn: 1 }, calling: { ...RNC, ssn: 1 } };
    for (const text of ['03 fe bc00 00', '03 8e bc00 00', '02 8e b900 00'])
      rnc.sendSccp({ ...management, data: hex(text) });
    await world.advance(10);
    expect(rnc.receivedSccp.slice(1).map((message) => message.data)).to.deep.equal([hex('01 8e bc00 00')]);
    expect(near.closed).to.equal(1);
  });
});

describe('SCCP, connection-oriented', () => {
  it('passes the data of the request, and segmented data both ways', async () => {
    const { world, rnc, user } = await rig();
    const far = connect(rnc, data);
    far.connection.send(pattern(1000));
    await world.advance(10);
    const [near] = user.accepted;
    near.connection.send(pattern(511));
    await world.advance(10);
    expect([near.connection.peer, near.data, far.data]).to.deep.equal([
      RNC,
      [data, pattern(1000)],
      [pattern(511)],
    ]);
    expect(types(rnc)).to.deep.equal(['CC', 'DT1', 'DT1', 'DT1']);
  });

  it('tells only the side that did not release', async () => {
    const { world, rnc, user, sigtran, far, near } = await connected();
    const second = connect(rnc);
    await world.advance(10);
    near.connection.release();
    second.connection.release();
    await world.advance(10);
    expect([near.closed, far.closed]).to.deep.equal([0, 'released']);
    expect(rnc.receivedSccp.find(({ type }) => type === 'RLSD')).to.include({ cause: 0 });
    expect([user.accepted[1].closed, second.closed]).to.deep.equal([1, undefined]);
    expect([sigtran.status.connectionCount, near.connection.send(data)]).to.deep.equal([0, false]);
  });

  it('refuses for its user, for another subsystem, and when it is full', async () => {
    const { world, rnc, user } = await rig([], { maxConnections: 1 });
    user.accepting = false;
    const refused = connect(rnc);
    rnc.sendSccp({ type: 'CR', source: 99, protocolClass: 2, called: { ssn: 254 } });
    await world.advance(10);
    user.accepting = true;
    connect(rnc);
    connect(rnc);
    await world.advance(10);
    expect(rnc.receivedSccp.map(({ type, cause }) => cause ?? type)).to.deep.equal([3, 0x13, 'CC', 7]);
    expect(refused.closed).to.equal('refused');
  });

  it('sends inactivity tests, releases a silent connection, and repeats the release until T(int)', async () => {
    const timers = ['ias 20', 'iar 50', 'rel 2', 'repeat_rel 3', 'int 7'].map((text) => `sccp-timer ${text}`);
    const { world, rnc, sigtran, near, sccp } = await connected(timers);
    await world.advance(100_000);
    expect([types(rnc), near.closed]).to.deep.equal([['CC', 'IT', 'IT', 'IT', 'IT', 'IT'], 0]);
    rnc.sendSccp = () => true;
    await world.advance(58_000);
    expect([near.closed, sccp['conn:silent'], sigtran.status.connectionCount]).to.deep.equal([1, 1, 1]);
    await world.advance(2000);
    expect(rnc.receivedSccp.slice(6).map(({ type, cause }) => cause ?? type)).to.deep.equal([
      'IT',
      'IT',
      13,
      13,
      13,
      13,
    ]);
    expect(sigtran.status.connectionCount).to.equal(0);
  });

  it('closes a connection that the RNC has forgotten', async () => {
    const { world, far, near, sigtran } = await connected();
    far.connection.abandon();
    await world.advance(421_000);
    expect([near.closed, sigtran.status.connectionCount]).to.deep.equal([1, 0]);
  });

  it('answers for an unknown reference as Q.714 has it', async () => {
    const { world, rnc, sccp } = await rig();
    const fields = {
      destination: 5,
      source: 6,
      cause: 0,
      protocolClass: 2,
      flowControl: 0,
      more: false,
      data,
    };
    for (const type of ['DT1', 'RLC', 'CREF', 'ERR', 'RLSD', 'CC', 'IT']) rnc.sendSccp({ type, ...fields });
    await world.advance(10);
    const error = { type: 'ERR', destination: 6, cause: 0 };
    expect(rnc.receivedSccp).to.deep.equal([{ type: 'RLC', destination: 6, source: 5 }, error, error]);
    expect(sccp['msg:stray']).to.equal(7);
  });

  it('is not released from a wrong reference or point code, but by an inconsistent inactivity test', async () => {
    const { world, rnc, near, references } = await connected();
    rnc.sendSccp({ type: 'RLSD', ...references, source: 77, cause: 0 });
    const forged = encodeSccp({ type: 'RLSD', ...references, cause: 0 });
    rnc.sendM3ua({
      type: 'DATA',
      protocolData: { opc: 9, dpc: 188, si: 3, ni: 0, priority: 0, sls: 0, data: forged },
    });
    await world.advance(10);
    expect([near.closed, rnc.receivedSccp[1]]).to.deep.equal([0, { type: 'ERR', destination: 77, cause: 1 }]);
    rnc.sendSccp({ type: 'IT', ...references, source: 77, protocolClass: 2, flowControl: 0 });
    await world.advance(10);
    expect([near.closed, rnc.receivedSccp[2].cause]).to.deep.equal([1, 5]);
  });

  it('releases a connection whose message is too long, never ends, or is one too many', async () => {
    const { world, rnc, far, near, sccp, sigtran } = await connected();
    far.connection.send(pattern(MAX_MESSAGE + 1));
    const others = Array.from({ length: MAX_PARTIAL_PER_POINT_CODE + 1 }, () => connect(rnc));
    await world.advance(10);
    expect([near.data, near.closed, far.closed]).to.deep.equal([[], 1, 'released']);
    for (const { connection } of others)
      rnc.sendSccp({ type: 'DT1', destination: connection.remote, more: true, data });
    await world.advance(10);
    expect(sigtran.status.connectionCount).to.equal(MAX_PARTIAL_PER_POINT_CODE);
    await world.advance(11_000);
    expect([sigtran.status.connectionCount, sccp['reassembly:failed']]).to.deep.equal([
      0,
      MAX_PARTIAL_PER_POINT_CODE + 2,
    ]);
  });

  it('releases a connection when a full link cuts a message short', async () => {
    const { world, near } = await connected();
    world.tcp.stalled = true;
    while (near.connection.send(pattern(30_000)));
    expect(near.closed).to.equal(0);
    await world.advance(1);
    expect(near.closed).to.equal(1);
  });

  it('closes every connection once when the STP goes', async () => {
    const { world, rnc, user, sigtran, sccp } = await rig();
    for (let count = 0; count < 2000; count++) connect(rnc);
    await world.advance(10);
    rnc.close();
    await world.advance(10);
    expect(new Set(user.accepted.map(({ closed }) => closed))).to.deep.equal(new Set([1]));
    expect([sccp['conn:lost'], sigtran.status.connectionCount]).to.deep.equal([2000, 0]);
  });

  it('counts damaged messages, and serves on', async () => {
    const { world, rnc, references, sccp } = await connected();
    const samples = [
      udt,
      { ...segment(true, 1), called: { ssn: 9 } },
      { ...segment(true, 0), type: 'LUDT', called: { ssn: 9 }, data: pattern(600) },
      { ...udt, called: { ssn: 1 }, data: hex('038ebc0000') },
      { type: 'CR', source: 1, protocolClass: 2, called: SGSN, calling: RNC, data },
      { type: 'DT1', ...references, more: true, data },
      { type: 'RLSD', ...references, cause: 0, data },
    ];
    for (const bytes of fc.sample(damaged(samples.map(encodeSccp)), { seed: SEED, numRuns: 4000 }))
      rnc.sendSccp(bytes);
    await world.advance(20_000);
    const after = connect(rnc);
    await world.advance(10);
    expect(sccp['msg:invalid']).to.be.greaterThan(1000);
    expect(after.connection.remote).to.be.a('number');
  });
});
