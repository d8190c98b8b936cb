/** Our daemon on Iu, with kernel SCTP and Debian's STP, HLR and GGSN. */
import { expect } from 'chai';
import { endpoint, sendMessage } from '../../../src/platform/network.js';
import { Phone } from '../../../src/simulator/index.js';
import { startCapture } from '../support/capture.js';
import { withLab } from '../support/lab.js';
import { APN, CELLS, GATEWAY, SGSN_ADDRESS, startBss, startOsmoGgsn, startSgsn } from '../support/nodes.js';
import { HLR_LINES, startOsmoHlr } from '../support/osmo-hlr.js';
import { startOsmoStp } from '../support/osmo-stp.js';
import { CS7_EXAMPLE, RNC_ADDRESS, SERVICE_AREA, startRnc } from '../support/rnc.js';
import { until } from '../support/until.js';

const LINES = [...HLR_LINES, 'encryption gea 3', 'encryption uea 1 2', 'cdr interval 2', CS7_EXAMPLE];
const IP_AND_UDP_HEADERS = 28;

describe('Iu through osmo-stp', () => {
  let lab, capture, stp, hlr, sgsn, bss, rnc, host;
  let subscribers = 0;

  withLab(async (given) => {
    lab = given;
    [capture, stp, hlr] = await Promise.all([
      startCapture(lab),
      startOsmoStp(lab),
      startOsmoHlr(lab),
      startOsmoGgsn(lab),
    ]);
    sgsn = await startSgsn(lab, 'event-sgsn', LINES);
    await hlr.untilClient();
    [bss, rnc] = await Promise.all([startBss(lab), startRnc(lab)]);
    host = await lab.platform.network.bindUdp(endpoint(GATEWAY, 0), () => undefined);
  });

  async function online(node, kind = 'usim') {
    const imsi = `00101000000004${++subscribers}`;
    const sim = {
      kind,
      k: Buffer.alloc(16, subscribers),
      ...(kind === 'usim' && { opc: Buffer.alloc(16, 0x42) }),
    };
    await hlr.provision({ imsi, sim });
    const phone = new Phone(node, { imsi, sim, gea: [3] });
    await phone.attach();
    return { phone, session: await phone.activate({ apn: APN }) };
  }

  /** Sends a packet of `size` IP octets from behind the GGSN to an idle phone, which must be paged for it. */
  async function pageWith(phone, session, size) {
    expect(phone.pmm).to.equal('idle');
    rnc.inbox.clear();
    sendMessage(host, Buffer.alloc(size - IP_AND_UDP_HEADERS), endpoint(session.address, 9));
    expect(await session.next()).to.have.length(size);
    const pagings = rnc.inbox.all.map(({ message }) => message).filter(({ type }) => type === 'paging');
    expect(pagings[0]).to.include({ imsi: phone.imsi, ptmsi: phone.ptmsi });
    expect(phone.pmm).to.equal('connected');
  }

  const rowsOf = (phone) => sgsn.cdrs().filter(({ imsi }) => imsi === phone.imsi);

  /** Detaches. The phone must have had one context, with one address, billed to the octet. */
  async function expectBill(phone, session, up, down) {
    await phone.detach();
    const has = (name) => rowsOf(phone).some(({ event }) => event === name);
    await sgsn.peer.until('the closing CDRs', () => has('pdp-free') && has('free'));
    const rows = rowsOf(phone);
    const named = (name) => rows.filter(({ event }) => event === name);
    expect(['attach', 'pdp-act', 'detach', 'pdp-free'].map((name) => named(name).length)).to.deep.equal([
      1, 1, 1, 1,
    ]);
    expect(named('pdp-free')[0]).to.include({ vol_in: `${up}`, vol_out: `${down}` });
    expect([session.bytesSent, session.bytesReceived]).to.deep.equal([up, down]);
    const contextRows = rows.filter(({ event }) => event.startsWith('pdp-'));
    expect([...new Set(contextRows.map((row) => row.eua_addr))]).to.deep.equal([session.address]);
    expect(new Set(contextRows.map((row) => row.charging_id)).size).to.equal(1);
    const totals = contextRows.map((row) => Number(row.vol_in));
    expect(totals).to.deep.equal(totals.toSorted((a, b) => a - b));
    expect([phone.violations, phone.iu.dropped, rnc.malformed]).to.deep.equal([{}, 0, 0]);
    await until('no connection is left', () => rnc.connections.size === 0);
  }

  it('attaches a USIM, which pings, goes idle, is paged and detaches, with exact volumes', async () => {
    const { phone, session } = await online(rnc);
    expect(phone.iu.connection).to.deep.include({ imsi: phone.imsi, security: { uia: 2, uea: 2 } });
    await session.ping(GATEWAY, 1400);
    await phone.goIdle();
    await pageWith(phone, session, 300);
    await phone.goIdle();
    await session.ping(GATEWAY, 100);
    await phone.goIdle();
    await expectBill(phone, session, 1500, 1800);
    expect(rowsOf(phone)[0]).to.include({ lac: `${SERVICE_AREA.lac}`, cell_id: `${SERVICE_AREA.ci}` });
  });

  for (const [card, kind] of [
    ['USIM', 'usim'],
    ['2G SIM', 'xor'],
  ]) {
    it(`moves a ${card} from 2G to 3G and back under GEA3, with one context and unbroken totals`, async () => {
      const { phone, session } = await online(bss, kind);
      expect(phone.gea).to.equal(3);
      await session.ping(GATEWAY, 1000);
      await phone.moveTo(SERVICE_AREA, rnc);
      expect([phone.gea, phone.iu.connection.security.uea]).to.deep.equal([0, 2]);
      await session.ping(GATEWAY, 200);
      await phone.moveTo(CELLS[0], bss);
      expect(phone.gea).to.equal(3);
      await session.ping(GATEWAY, 1030);
      await expectBill(phone, session, 2230, 2230);
      // The attach and the move to 2G are challenged. The move to 3G is proven by the keys from 2G.
      expect(phone.inbox.all.filter(({ message }) => message.rand !== undefined)).to.have.length(2);
    });
  }

  it('recovers when the STP is killed and started again', async () => {
    const { phone, session } = await online(rnc);
    await session.ping(GATEWAY, 400);
    await stp.stop('SIGKILL');
    await until('the RNC notices', () => phone.pmm === 'idle');
    stp = await startOsmoStp(lab);
    await stp.until('the RNC is back', () => rnc.link.isAvailable);
    await rnc.reset();
    await pageWith(phone, session, 50);
    await session.ping(GATEWAY, 600);
    await expectBill(phone, session, 1000, 1050);
  });

  it('has the phone idle, with its context intact, after kill -9', async () => {
    const { phone, session } = await online(rnc);
    await session.ping(GATEWAY, 700);
    await sgsn.peer.until('the usage is on disk', () => rowsOf(phone).some((row) => row.vol_out === '700'));
    await sgsn.peer.stop('SIGKILL');
    expect(phone.pmm).to.equal('connected');
    sgsn = await startSgsn(lab, 'event-sgsn', LINES);
    await sgsn.peer.until('its Reset ends the connection', () => phone.pmm === 'idle');
    await pageWith(phone, session, 60);
    await session.ping(GATEWAY, 800);
    await expectBill(phone, session, 1500, 1560);
  });

  it('sends nothing on Iu that tshark finds malformed', async () => {
    const dissection = await capture.stop();
    const iu = `m3ua || (gtp && ip.addr == ${RNC_ADDRESS})`;
    expect(dissection.complaints(iu)).to.deep.equal([]);
    const rows = dissection.fields(
      'ranap',
      'ranap.procedureCode',
      'ranap.transportLayerAddress_ipv4',
      'nsap.ipv4_addr',
      'gsm_a.dtap.msg_gmm_type',
    );
    const seen = (...columns) =>
      [...new Set(rows.flatMap((row) => columns.flatMap((at) => row[at].split(','))))].filter(Boolean);
    expect(seen(0).map(Number)).to.have.members([0, 1, 6, 9, 11, 14, 15, 19, 20]);
    expect(seen(1, 2)).to.have.members([SGSN_ADDRESS, RNC_ADDRESS]);
    expect(seen(3).map(Number)).to.include.members([0x01, 0x02, 0x08, 0x09, 0x0c]);
  });
});
