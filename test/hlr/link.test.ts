import { expect } from 'chai';
import { Hlr } from '../../src/simulator/hlr/hlr.js';
import { IMSI, startBench, USIM } from './support.js';

const NO_MAC = '00:00:00:00:00:00';

describe('link to the HLR', () => {
  it('says who it is as OsmoSGSN does, and acknowledges once', async () => {
    const { hlr, client, arrived } = await startBench();
    expect(client.status).to.deep.equal({ endpoint: hlr.local, connected: true, oap: 'off' });
    expect(arrived('ccm').map(({ message }) => message.type)).to.deep.equal([
      'identityResponse',
      'identityAck',
    ]);
    expect([...hlr.clients][0].identity).to.deep.equal({
      serial: `SGSN-${NO_MAC.replaceAll(':', '-')}`,
      unitName: `SGSN-${NO_MAC.replaceAll(':', '-')}`,
      unitId: '0/0/0',
      macAddress: NO_MAC,
      location1: NO_MAC,
      location2: NO_MAC,
      equipmentVersion: NO_MAC,
      softwareVersion: NO_MAC,
    });
  });

  it('sends no request before its identity', async () => {
    const { world, hlr, client } = await startBench();
    hlr.dropLink();
    await world.advance(900);
    hlr.inbox.clear();
    while (!client.purge(IMSI)) await world.advance(1);
    await world.advance(10);
    const types = hlr.inbox.all.map(({ message }) => message.type);
    expect(types).to.deep.equal(['identityResponse', 'identityAck', 'purge-ms-request']);
  });

  it('comes up with a peer that asks for no identity, and pings it at once and every 20 s', async () => {
    const { world, client, settings } = await startBench();
    const pings = [];
    await world.network.listenTcp({ address: '127.0.0.1', port: 5000 }, (stream) => {
      let octets = 0;
      return {
        onData(bytes) {
          if ((octets += bytes.length) % 4 !== 0) return;
          pings.push(Math.round(world.elapsed / 1000));
          stream.write(Buffer.of(0, 1, 0xfe, 1));
        },
        onClose: () => expect.fail('the link was dropped'),
      };
    });
    settings.remotePort = 5000;
    client.applySettings();
    await world.advance(61_000);
    expect(client.status.connected).to.equal(true);
    expect(pings).to.deep.equal([0, 20, 40, 60]);
  });

  it('answers a ping', async () => {
    const { world, hlr, inject } = await startBench();
    hlr.inbox.clear();
    inject('00', 'ccm');
    await world.advance(10);
    expect(hlr.inbox.all.map(({ message }) => message)).to.deep.equal([{ type: 'pong' }]);
  });

  it('reconnects after a missed pong', async () => {
    const { world, hlr, client, counts } = await startBench();
    hlr.answersPings = false;
    await world.advance(39_900);
    expect(counts['link:lost']).to.equal(0);
    await world.advance(100);
    expect(client.status.connected).to.equal(false);
    await world.advance(1100);
    expect(counts).to.include({ 'link:pong_missed': 1, 'link:lost': 1, 'link:up': 2 });
  });

  it('reconnects every second, and logs the outage once', async () => {
    const { world, hlr, client, shown } = await startBench();
    hlr.close();
    await world.advance(60_500);
    const times = world.tcp.attempts.slice(1).map(({ at }) => at);
    expect(times).to.have.length(60);
    for (let i = 1; i < times.length; i++) expect(times[i] - times[i - 1]).to.be.within(1000, 1005);
    await Hlr.start(world, { port: 4222 });
    await world.advance(1010);
    expect(client.status.connected).to.equal(true);
    expect(shown()).to.deep.equal([
      'GSUP link to 127.0.0.1:4222 is up',
      'GSUP link to 127.0.0.1:4222 is down (closed by the peer); trying again every second',
      'GSUP link to 127.0.0.1:4222 is up',
    ]);
  });

  it('does not fill the log when the HLR keeps hanging up', async () => {
    const { world, counts, shown } = await startBench();
    for (let round = 0; round < 100; round++) {
      world.tcp.reset();
      await world.advance(1100);
    }
    expect(counts['link:lost']).to.equal(100);
    expect(shown()).to.have.length(6);
    expect(shown().at(-1)).to.contain('is down');
    await world.advance(20_000);
    expect(shown().slice(6)).to.deep.equal(['GSUP link to 127.0.0.1:4222 is up']);
  });

  it('drops stale requests when the link returns', async () => {
    const { world, hlr, client, counts, settle } = await startBench();
    hlr.add(IMSI, { sim: USIM });
    world.tcp.stalled = true;
    expect(client.sendAuthInfo(IMSI)).to.equal(true);
    world.tcp.reset();
    expect([client.sendAuthInfo(IMSI), client.updateLocation(IMSI, 'gb'), client.purge(IMSI)]).not.to.include(
      true,
    );
    await world.advance(3000);
    world.tcp.stalled = false;
    await world.advance(5000);
    expect(client.status.connected).to.equal(true);
    expect(await settle()).to.deep.equal({ calls: [], sent: [] });
    expect(counts).to.include({ 'msg:dropped': 3, 'link:failed': 1 });
  });

  it('forgets half a frame with its connection', async () => {
    const { world, hlr, counts } = await startBench();
    [...hlr.clients][0].stream.write(Buffer.of(0xff, 0xff, 0xee, 5));
    hlr.dropLink();
    await world.advance(1100);
    expect(counts['link:up']).to.equal(2);
  });

  it('refuses requests once the HLR has stopped reading', async () => {
    const { world, client } = await startBench();
    world.tcp.stalled = true;
    let taken = 0;
    while (taken < 100_000 && client.purge(IMSI)) taken++;
    expect(taken).to.be.within(10_000, 99_999);
  });

  it('follows its settings, and leaves a link that matches them alone', async () => {
    const { world, hlr, client, settings } = await startBench({ remoteIp: undefined });
    const apply = (changes) => (
      Object.assign(settings, changes),
      client.applySettings(),
      world.advance(3000)
    );
    const serials = (server) => [...server.clients].map(({ identity }) => identity.serial);
    expect(client.status).to.deep.equal({ endpoint: undefined, connected: false, oap: 'off' });
    await apply({ remoteIp: '127.0.0.1', ipaName: 'east' });
    await apply({ oapId: 5 });
    expect(world.tcp.attempts).to.have.length(1);
    await apply({ ipaName: 'west' });
    expect(serials(hlr)).to.deep.equal(['west']);
    const other = await Hlr.start(world);
    await apply({ remotePort: other.local.port });
    expect([serials(hlr), serials(other)]).to.deep.equal([[], ['west']]);
    await apply({ remoteIp: undefined });
    expect(serials(other)).to.deep.equal([]);
    expect(world.tcp.attempts).to.have.length(3);
    expect(client.purge(IMSI)).to.equal(false);
  });
});
