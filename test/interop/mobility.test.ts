/** A phone under GEA3 moves between two daemons, with osmo-ggsn and osmo-hlr behind them. */
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect } from 'chai';
import { endpoint } from '../../src/platform/network.js';
import { Bss, Phone, TcpClient } from '../../src/simulator/index.js';
import { USIM } from '../support/lab.js';
import { startCapture } from './support/capture.js';
import { sgsnCommand } from './support/command.js';
import { withLab } from './support/lab.js';
import { APN, BSS_ADDRESS, CELLS, GATEWAY, GB, startOsmoGgsn, startSgsn } from './support/nodes.js';
import { HLR_LINES, startOsmoHlr } from './support/osmo-hlr.js';

const ROUND_TRIPS = 100;
const OCTETS_PER_STAY = 12_000;
const GTP_HEADER = 8;
const TUN = 'tun-interop';
const north = { name: 'north', address: '127.0.0.1', cell: CELLS[0], nsei: 101 };
const south = { name: 'south', address: '127.0.0.5', cell: CELLS[2], nsei: 102 };

let lab, ggsn, hlr;
let phones = 0;

async function boot(node) {
  const other = node === north ? south : north;
  const { mcc, mnc, lac, rac } = other.cell;
  const lines = [
    ...HLR_LINES,
    `gsup ipa-name ${node.name}`,
    'encryption gea 3',
    `neighbor ${other.name}`,
    ` gtp remote-ip ${other.address}`,
    ` routing-area ${mcc} ${mnc} ${lac} ${rac}`,
  ];
  hlr.peer.log = '';
  node.sgsn = await startSgsn(lab, 'event-sgsn', lines, [], node.address);
  await hlr.peer.until(`${node.name} connects`, () =>
    hlr.peer.log.includes(`Adding GSUP route for ${node.name}`),
  );
}

async function online() {
  const imsi = `00101000000000${++phones}`;
  await hlr.provision({ imsi, sim: USIM, msisdn: `555${phones}` });
  const phone = new Phone(north.bss, { imsi, sim: USIM, gea: [3] });
  await phone.attach();
  return { phone, session: await phone.activate({ apn: APN }) };
}

const moveTo = (phone, { cell, bss }) => phone.moveTo(cell, bss);

/** The closing row of each stay on either node, once there are so many. */
async function legsOf({ imsi }, count) {
  const legs = () =>
    [north, south]
      .flatMap(({ sgsn }) => sgsn.cdrs())
      .filter((row) => row.imsi === imsi && row.event === 'pdp-free');
  await north.sgsn.peer.until(`${count} closing rows`, () => legs().length >= count);
  return legs();
}

const sum = (rows, column) => rows.reduce((total, row) => total + Number(row[column]), 0);
const distinct = (rows, column) => [...new Set(rows.map((row) => row[column]))];

/** The IP octets that the GGSN has got from the nodes, and sent to them, by the count of its tun device. */
function ggsnOctets() {
  const [{ stats64 }] = JSON.parse(
    execFileSync('ip', ['-json', '-stats', 'link', 'show', TUN], { encoding: 'utf8' }),
  );
  // When it is behind, it reads an Update before the old node's last uplink, and discards that.
  const discarded = [...ggsn.log.matchAll(/length: (\d+) content: 30 ff .*Unknown GSN peer/g)];
  const late = discarded.reduce((total, [, length]) => total + Number(length) - GTP_HEADER, 0);
  return [stats64.rx.bytes + late, stats64.tx.bytes];
}

describe('a phone between two daemons', () => {
  withLab(async (given) => {
    ggsn = await startOsmoGgsn((lab = given));
    // The kernel's router solicitations would count as downlink.
    const ipv6 = `/proc/sys/net/ipv6/conf/${TUN}/disable_ipv6`;
    if (existsSync(ipv6)) writeFileSync(ipv6, '1');
    // Each move loses what was on the air in the old cell, and TCP would wait 200 ms to repeat it.
    execFileSync('ip', ['route', 'replace', '10.45.0.0/24', 'dev', TUN, 'rto_min', '20ms']);
    hlr = await startOsmoHlr(lab);
    for (const node of [north, south]) {
      await boot(node);
      const { address, nsei, cell } = node;
      const ends = { sgsn: endpoint(address, GB.port), local: endpoint(BSS_ADDRESS, 23000 + nsei) };
      node.bss = await Bss.start(lab.platform, { ...ends, nsei, cells: [cell] });
    }
  });

  it(`moves there and back ${ROUND_TRIPS} times in one download, and each byte is billed once`, async () => {
    const stays = 2 * ROUND_TRIPS + 1;
    const file = createHash('shake256', { outputLength: stays * OCTETS_PER_STAY }).digest();
    // One part is always ahead of the phone, so that every move meets packets on their way.
    const parts = Array.from({ length: stays }, (_, stay) =>
      file.subarray(stay * OCTETS_PER_STAY, (stay + 1) * OCTETS_PER_STAY),
    );
    const server = createServer({ noDelay: true });
    await once(server.listen(0, GATEWAY), 'listening');
    const before = ggsnOctets();
    const { phone, session } = await online();
    const ports = { sourcePort: 10_000, destinationPort: server.address().port };
    const client = new TcpClient(lab.platform.clock, session, {
      source: session.address,
      destination: GATEWAY,
      ...ports,
    });
    const [[socket]] = await Promise.all([once(server, 'connection'), client.connect()]);
    const received = [];
    try {
      socket.resume().write(parts[0]);
      for (let stay = 0; stay < stays; stay++) {
        if (stay > 0) await moveTo(phone, stay % 2 === 0 ? north : south);
        if (stay + 1 < stays) socket.write(parts[stay + 1]);
        received.push(await client.read(OCTETS_PER_STAY));
        expect(phone.gea).to.equal(3);
      }
      await Promise.all([once(socket, 'close'), client.close()]);
      // This follows the last segment both ways.
      await session.ping(GATEWAY);
    } finally {
      socket.destroy();
      server.close();
    }
    await phone.deactivate(session);
    const legs = await legsOf(phone, stays);
    const carried = ggsnOctets().map((octets, way) => octets - before[way]);

    expect(Buffer.concat(received).equals(file), 'the download is intact').to.equal(true);
    expect([legs.length, distinct(legs, 'eua_addr')]).to.deep.equal([stays, [session.address]]);
    expect(distinct(legs, 'charging_id')).to.have.length(1).and.not.include('0');
    expect([sum(legs, 'vol_in'), sum(legs, 'vol_out')]).to.deep.equal(carried);
    expect(session.bytesReceived).to.be.within(file.length, carried[1]);
  });

  it('keeps its session if the old node is killed after it has sent the context', async () => {
    const { phone, session } = await online();
    const { authentication } = phone;
    const answer = authentication.receive.bind(authentication);
    authentication.receive = (challenge) => {
      void north.sgsn.peer.stop('SIGKILL').then(() => answer(challenge));
      return true;
    };
    await moveTo(phone, south);
    authentication.receive = answer;
    await session.ping(GATEWAY, 500);
    await boot(north);
    await north.sgsn.closingCdr(phone);
    await session.ping(GATEWAY, 500);
    await phone.deactivate(session);
    const legs = await legsOf(phone, 2);
    expect([legs.map((row) => row.vol_out), distinct(legs, 'charging_id').length]).to.deep.equal([
      ['0', '1000'],
      1,
    ]);
  });

  it('keeps its session if the new node is killed after it has acknowledged', async () => {
    const { phone, session } = await online();
    await session.ping(GATEWAY, 300);
    // The new node is held at its Update.
    process.kill(ggsn.pid, 'SIGSTOP');
    const moved = moveTo(phone, south);
    try {
      await north.sgsn.closingCdr(phone);
      await south.sgsn.peer.stop('SIGKILL');
    } finally {
      process.kill(ggsn.pid, 'SIGCONT');
    }
    await Promise.all([boot(south), moved]);
    await session.ping(GATEWAY, 500);
    await phone.deactivate(session);
    const legs = await legsOf(phone, 2);
    expect([legs.map((row) => row.vol_out), distinct(legs, 'charging_id').length]).to.deep.equal([
      ['300', '500'],
      1,
    ]);
  });

  it('is moved and identified in messages that tshark reads without complaint', async () => {
    const { phone } = await online();
    const capture = await startCapture(lab);
    await moveTo(phone, south);
    phone.camp(north.cell, north.bss);
    await phone.attach();
    const dissection = await capture.stop();
    const rows = dissection.fields(
      'gtp.message in {18,19,48..52}',
      'ip.src',
      'gtp.message',
      'gtp.cause',
      'e212.imsi',
    );
    expect(rows.map((row) => row.join(' ').trim())).to.deep.equal([
      `${south.address} 0x32`,
      `${north.address} 0x33 128 ${phone.imsi}`,
      `${south.address} 0x34 128`,
      `${south.address} 0x12  ${phone.imsi}`,
      '127.0.0.2 0x13 128',
      `${north.address} 0x30`,
      `${south.address} 0x31 128 ${phone.imsi}`,
    ]);
    expect(dissection.complaints('gtp')).to.deep.equal([]);
  });

  it('leaves each node a CDR file that its journal replays to', async () => {
    for (const { sgsn } of [north, south]) {
      expect(await sgsn.peer.stop()).to.equal(0);
      expect(sgsn.csv()).to.equal(sgsnCommand('replay', '--state-dir', sgsn.stateDir));
    }
  });
});
