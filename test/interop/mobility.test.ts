/** A phone under GEA3 moves between two daemons, with osmo-ggsn and osmo-hlr behind them. */
import { execFileSync, execSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect } from 'chai';
import { chromium } from 'playwright-core';
import { endpoint } from '../../src/platform/network.js';
import { Bss, Phone, TcpClient } from '../../src/simulator/index.js';
import { ctrlClient } from '../support/ctrl-client.js';
import { USIM } from '../support/lab.js';
import { Dissection, startCapture } from './support/capture.js';
import { SGSN, sgsnCommand } from './support/command.js';
import { withLab } from './support/lab.js';
import {
  APN,
  BSS_ADDRESS,
  CELLS,
  CTRL_PORT,
  GATEWAY,
  GB,
  startOsmoGgsn,
  startSgsn,
} from './support/nodes.js';
import { HLR_LINES, startOsmoHlr } from './support/osmo-hlr.js';

const ROUND_TRIPS = 100;
const OCTETS_PER_STAY = 12_000;
const GTP_HEADER = 8;
const HTTP_PORT = 8080;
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
    `http bind ${node.address} ${HTTP_PORT}`,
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

/** A challenge shows that the old node has sent the context, and has no acknowledgement yet. */
function beforeNextChallenge({ authentication }, action) {
  const receive = authentication.receive;
  authentication.receive = (challenge) => {
    authentication.receive = receive;
    void Promise.resolve(action()).then(() => authentication.receive(challenge));
    return true;
  };
}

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
      received.push(await client.read(OCTETS_PER_STAY));
      for (let stay = 1; stay < stays; stay++) {
        // Most parts come in mid-move, and the old node must forward them. Some go to the cell that the phone has
        // just left, and TCP must repeat them, which takes far longer.
        const write = () => socket.write(parts[stay]);
        if (stay % 25 === 0) write();
        else beforeNextChallenge(phone, write);
        await moveTo(phone, stay % 2 === 0 ? north : south);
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
    const ctrl = await ctrlClient(CTRL_PORT);
    const forwarded = await ctrl.ask('GET 1 rate_ctr.abs.gsn.0.pkt:forwarded');
    ctrl.socket.destroy();
    expect(Number(forwarded.split(' ').at(-1)), 'the packets that north forwarded').to.be.above(ROUND_TRIPS);
    const files = [north, south].map(({ sgsn }) => join(sgsn.stateDir, 'cdr.csv'));
    const { total } = JSON.parse(sgsnCommand('usage', '--format', 'json', ...files));
    expect([total.sessions, total.bytesUp, total.bytesDown]).to.deep.equal([1, ...carried]);
  });

  it('keeps its session if the old node is killed after it has sent the context', async () => {
    const { phone, session } = await online();
    beforeNextChallenge(phone, () => north.sgsn.peer.stop('SIGKILL'));
    await moveTo(phone, south);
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

  it('is moved and identified in messages that tshark reads, and that a trace has without their keys', async () => {
    const { phone } = await online();
    const capture = await startCapture(lab);
    const { ck, ik } = phone.authentication.umtsKeys();
    const traced = join(lab.dir, 'trace.pcapng');
    const flags = ['--state-dir', north.sgsn.stateDir, '--imsi', phone.imsi, '-w', traced];
    const trace = lab.start('trace', [...SGSN, 'trace', ...flags]);
    await trace.until('it traces', () => trace.log.includes('tracing IMSI'));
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

    await trace.stop('SIGINT');
    const types = new Dissection(traced).fields('gtp.message in {48..52}', 'gtp.message');
    expect(types.join(' ')).to.equal('0x32 0x33 0x34 0x30 0x31');
    const hasKeys = (file) => [ck, ik].map((key) => readFileSync(file).includes(key));
    expect([hasKeys(dissection.file), hasKeys(traced)]).to.deep.equal([
      [true, true],
      [false, false],
    ]);
  });

  it("shows both sides of a move on the console's ladder", async () => {
    const { phone } = await online();
    await moveTo(phone, south);
    await moveTo(phone, north);
    await south.sgsn.closingCdr(phone);
    const executablePath = execSync('command -v chromium', { encoding: 'utf8' }).trim();
    const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
    try {
      const page = await browser.newPage();
      await page.goto(`http://${south.address}:${HTTP_PORT}/#/subscribers/${phone.imsi}`);
      await page.getByText('It has moved to another SGSN').waitFor();
      const titles = (way) => page.locator(`.rung.${way}.neighbor b`).allTextContents();
      expect([await titles('to'), await titles('from')]).to.deep.equal([
        ['SGSN context requested', 'SGSN context acknowledged', 'SGSN context sent'],
        ['SGSN context received', 'SGSN context taken'],
      ]);
      expect(await page.locator('.ladder h3').allTextContents()).to.match(/^Arrival from another node/);
      for (const width of [1280, 375]) {
        await page.setViewportSize({ width, height: 800 });
        expect(await page.evaluate('document.documentElement.scrollWidth')).to.be.at.most(width);
        const shots = process.env.CONSOLE_SCREENSHOTS;
        if (shots) await page.screenshot({ path: join(shots, `move-${width}.png`), fullPage: true });
      }
    } finally {
      await browser.close();
    }
  });

  it('leaves each node a CDR file that its journal replays to', async () => {
    for (const { sgsn } of [north, south]) {
      expect(await sgsn.peer.stop()).to.equal(0);
      expect(sgsn.csv()).to.equal(sgsnCommand('replay', '--state-dir', sgsn.stateDir));
    }
  });
});
