import { expect } from 'chai';
import { RncLink } from '../../../src/simulator/index.js';
import { connect, pattern, RNC, startSigtran } from '../../iu/sigtran-rig.js';
import { Dissection, startCapture } from '../support/capture.js';
import { withLab } from '../support/lab.js';
import { startOsmoStp, STP } from '../support/osmo-stp.js';
import { CS7_EXAMPLE } from '../support/rnc.js';
import { until } from '../support/until.js';

/** Without its line for the `sgsn` node. */
const EXAMPLE = CS7_EXAMPLE.split('\n').slice(1);

/** An AS that the STP has in its own configuration, for 0.24.4 on local port 2906. */
const STATIC_AS = [
  'asp fixed 2906 2905 m3ua',
  ' remote-ip 127.0.0.1',
  'as fixed m3ua',
  ' asp fixed',
  ' routing-key 9 0.24.4',
  'route-table system',
  ' update route 0.24.4 7.255.7 linkset fixed',
];

describe('SCCP over M3UA through osmo-stp', () => {
  let lab, stp, recording, sgsn, rnc;
  const heard = [];
  const dialRnc = (pointCode, sgsnPointCode?) =>
    RncLink.dial(lab.platform, { stp: STP, transport: 'sctp', pointCode, sgsnPointCode });

  async function exchange(near, link, length) {
    const count = near.user.accepted.length;
    const far = connect(link, pattern(100));
    far.connection.send(pattern(length));
    await until('the data is at the SGSN', () => near.user.accepted[count]?.data.length === 2);
    const end = near.user.accepted[count];
    end.connection.send(pattern(length + 1));
    await until('the data is at the RNC', () => far.data.length === 1);
    expect([end.data, far.data]).to.deep.equal([[pattern(100), pattern(length)], [pattern(length + 1)]]);
    return { far, end };
  }

  withLab(async (given) => {
    lab = given;
    recording = await startCapture(lab);
    stp = await startOsmoStp(lab, STATIC_AS);
    sgsn = startSigtran(lab.platform, EXAMPLE);
    rnc = dialRnc(RNC.pointCode);
    rnc.onUnitdata = (data) => heard.push(data);
  });

  it('registers the routing key of the example configuration', async () => {
    await stp.until('both are active', () => sgsn.user.available === 1 && rnc.isAvailable);
    expect(sgsn.sigtran.status.as.context).to.be.greaterThan(0);
    expect(sgsn.m3ua['err:in']).to.equal(0);
  });

  it('passes unitdata both ways, whole and in segments', async () => {
    const sent = [pattern(20), pattern(1000)];
    for (const data of sent)
      expect(rnc.sendUnitdata(data) && sgsn.sigtran.sendUnitdata(RNC, data)).to.equal(true);
    await until('it arrives', () => heard.length === 2 && sgsn.user.unitdata.length === 2);
    expect([heard, sgsn.user.unitdata]).to.deep.equal([sent, sent.map((data) => ({ peer: RNC, data }))]);
  });

  it('passes segmented data on a connection, and releases it', async () => {
    const { far, end } = await exchange(sgsn, rnc, 2000);
    end.connection.release();
    await until(
      'it is released',
      () => far.closed === 'released' && sgsn.sigtran.status.connectionCount === 0,
    );
  });

  it('hears from the STP that an RNC has gone, and that it is back', async () => {
    const { end } = await exchange(sgsn, rnc, 10);
    rnc.drop();
    await until('the connection is closed', () => end.closed === 1);
    await until('the RNC is back', () => rnc.isAvailable && sgsn.sigtran.isReachable(RNC));
    expect(sgsn.m3ua['dest:unavailable']).to.be.greaterThan(0);
  });

  it('serves an AS that is configured at the STP, from a fixed address and port', async () => {
    const lines = [
      'cs7 instance 0',
      'asp a 2905 2906 m3ua',
      'local-ip 127.0.0.1',
      'as a m3ua',
      'routing-key 9 0.24.4',
    ];
    const other = startSigtran(lab.platform, lines);
    const link = dialRnc(186, 196);
    await stp.until('both are active', () => other.user.available === 1 && link.isAvailable);
    await exchange(other, link, 300);
    expect(other.m3ua['err:in']).to.equal(0);
  });

  it('lets a second, multi-homed ASP take over a connection', async () => {
    const dialled = [];
    const { network } = lab.platform;
    const connectSctp = (route, handlers) => {
      dialled.push({ handlers, association: network.connectSctp(route, handlers) });
      return dialled.at(-1).association;
    };
    const lines = [
      'cs7 instance 0',
      'asp a 2905 0 m3ua',
      'asp b 2905 0 m3ua',
      'local-ip 127.0.0.2',
      'local-ip 127.0.0.3',
      'as s m3ua',
      'traffic-mode override',
      'routing-key 0 0.25.4',
    ];
    const other = startSigtran({ ...lab.platform, network: { ...network, connectSctp } }, lines);
    const link = dialRnc(187, 204);
    const states = () => other.sigtran.status.asps.map(({ state }) => state);
    await stp.until(
      'one is active',
      () => link.isAvailable && states().includes('active') && other.m3ua['msg:in'] >= 6,
    );
    const { far, end } = await exchange(other, link, 10);
    const { association, handlers } = dialled[states().indexOf('active')];
    association.close();
    handlers.onClose('broken by the test');
    await stp.until('the other is active', () => other.m3ua['asp:active'] === 2);
    far.connection.send(pattern(5));
    end.connection.send(pattern(6));
    await until('data passes', () => end.data.length === 3 && far.data.length === 2);
    expect([end.closed, other.user.available]).to.deep.equal([0, 1]);
  });

  it('closes its connections when the STP is killed, and recovers when it is back', async () => {
    const { end } = await exchange(sgsn, rnc, 10);
    await stp.stop('SIGKILL');
    await until('the loss is seen', () => end.closed === 1 && sgsn.m3ua['link:failed'] > 0);
    stp = await startOsmoStp(lab, STATIC_AS);
    await stp.until('both are active', () => sgsn.user.available === 2 && rnc.isAvailable);
    await exchange(sgsn, rnc, 600);
    expect(sgsn.logged.map((line) => line.split(' ')[0])).to.deep.equal(['notice', 'error', 'notice']);
  });

  it('sends nothing that tshark finds malformed, and no data on stream 0', async () => {
    const { file } = await recording.stop();
    // The test's data is a pattern, and not RANAP.
    const capture = new Dissection(file, ['--disable-protocol', 'ranap']);
    const names = [
      'sctp.data_payload_proto_id',
      'sctp.data_sid',
      'm3ua.message_class',
      'sccp.message_type',
      '_ws.malformed',
    ];
    const rows = capture
      .fields('m3ua', ...names)
      .map((row) => row.map((cell) => cell.split(',').filter(Boolean)));
    const seen = (column) => [...new Set(rows.flatMap((row) => row[column]).map(Number))];
    expect(rows.flatMap((row) => row[4])).to.deep.equal([]);
    expect(seen(0)).to.deep.equal([3]);
    expect(seen(3)).to.include.members([0x01, 0x02, 0x04, 0x05, 0x06, 0x09, 0x11]);
    const dataStreams = rows.flatMap(([, streams, classes]) =>
      streams.filter((_, at) => classes[at] === '1'),
    );
    expect(dataStreams.map(Number)).to.have.length.above(20).and.not.include(0);
  });

  it('queues a burst up to a bound, and delivers in order what it took', async () => {
    const { far, end } = await exchange(sgsn, rnc, 10);
    const numbered = (number) => Buffer.from(String(number).padEnd(255));
    let taken = 0;
    stp.frozen(() => {
      while (taken < 50_000 && end.connection.send(numbered(taken))) taken++;
    });
    expect(taken).to.be.within(3000, 49_999);
    await until('the burst arrives', () => far.data.length === taken + 1);
    expect(far.data.slice(1).every((data, index) => data.equals(numbered(index)))).to.equal(true);
  });
});
