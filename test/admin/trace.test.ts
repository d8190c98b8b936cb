import { expect } from 'chai';
import { DATA_QOS } from '../../src/codec/bssgp/index.js';
import { foreignTlli, localTlli } from '../../src/codec/identities.js';
import { encodeLlc } from '../../src/codec/llc/index.js';
import { encodeUplinkNas } from '../../src/codec/nas/index.js';
import { twoNodes } from '../core/transfer/support.js';
import { hex } from '../support/bytes.js';
import {
  AREA_3G,
  CIPHERED,
  FAR_AREA,
  FAR_HOST,
  HOME,
  IMSI,
  IU,
  NEXT_AREA,
  OTHER_IMSI,
  scenario,
  USIM,
} from '../support/lab.js';
import { leaked, packetsOf, PCO, startTrace, tracerIn, watchSecrets } from './trace-support.js';

const BOTH = `${CIPHERED}encryption uea 1 2\n${IU}`;
const STALE = { ptmsi: 0xc0000077, rai: HOME };
const ELSEWHERE = { ...HOME, lac: 99 };
const lines = (text) => text.trim().split(/\s*[,\n]\s*/);

/** An attach by an unknown P-TMSI, a session, moves to another area, to 3G and back, a detach and a new attach. */
async function travel(lab, imsi) {
  const phone = lab.phone({ imsi, registration: { ...STALE, ptmsi: STALE.ptmsi + Number(imsi.at(-1)) } });
  const pause = () => new Promise((resolve) => lab.world.clock.after(100, resolve));
  await phone.attach();
  const session = await phone.activate({ apn: 'internet', pco: PCO });
  for (const [cell, node] of [[NEXT_AREA], [AREA_3G, lab.rnc], [HOME, lab.bss]]) {
    await pause();
    await phone.moveTo(cell, node);
    await pause();
    await session.ping(FAR_HOST);
  }
  await phone.detach();
  await pause();
  await phone.attach();
}

function sendClear(lab, tlli, message) {
  const info = encodeUplinkNas(message);
  const frame = { type: 'ui', sapi: 1, cr: false, nu: 0, encrypted: false, protectedMode: true, info };
  lab.bss.uplink(HOME, tlli, DATA_QOS, encodeLlc(frame));
}

function attachRequest(identity, radioCapability = hex('1a53432b259662006080009ac2c662006080')) {
  const fixed = { attachType: 'gprs', cksn: 7, drx: hex('0a00'), networkCapability: hex('e5e0') };
  return { type: 'attach-request', ...fixed, identity, oldRai: ELSEWHERE, radioCapability };
}

describe('a trace', () => {
  scenario('has every message in order, from before the IMSI was known', CIPHERED, async (lab) => {
    const trace = startTrace(lab);
    const { phone, session } = await lab.online({ registration: STALE });
    await lab.run(session.ping(FAR_HOST));
    await lab.run(phone.detach());
    await lab.advance();
    expect(trace.lines()).to.deep.equal(
      lines(`Gb > attach-request
        Gb < identity-request, Gb > identity-response, Gb < identity-request, Gb > identity-response
        GSUP < send-auth-info-request, GSUP > send-auth-info-result
        Gb < authentication-request, Gb > authentication-response
        GSUP < update-location-request, GSUP > insert-data-request
        GSUP < insert-data-result, GSUP > update-location-result
        Gb < attach-accept, Gb > attach-complete
        Gb > activate-pdp-request, Gn < create-pdp-request, Gn > create-pdp-response, Gb < activate-pdp-accept
        Gb > detach-request, Gn < delete-pdp-request, GSUP < purge-ms-request
        Gb < detach-accept, Gn > delete-pdp-response, GSUP > purge-ms-result`),
    );
    expect(lab.sgsn.taps.listener).to.equal(undefined);
    expect(lab.logged.filter((line) => /trace of/.test(line)).join('\n')).to.match(
      /^Started a trace of IMSI 001010000000001\nEnded .* \(it was stopped\): 25 packets in \d+ bytes$/,
    );
  });

  scenario('follows its subscriber among others, and holds no secret', BOTH, async (lab) => {
    const secrets = watchSecrets(lab);
    const [mine, theirs, nobody] = [IMSI, OTHER_IMSI, '001010000000009'].map((imsi) =>
      startTrace(lab, { imsi, userData: true }),
    );
    await lab.run(Promise.all([IMSI, OTHER_IMSI, '001010000000003'].map((imsi) => travel(lab, imsi))));
    await lab.advance(2000);
    const [file, other] = [mine.stop(), theirs.stop()];
    expect(nobody.lines()).to.deep.equal([]);
    expect(secrets.length).to.be.above(100);
    expect(leaked(Buffer.concat([file, other]), secrets)).to.deep.equal([]);
    expect(file.includes('alice')).to.equal(true);

    // The same story, with nobody else there, is the measure.
    const alone = startTrace(lab, { imsi: '001010000000004', userData: true });
    await lab.run(travel(lab, '001010000000004'));
    await lab.advance(2000);
    const expected = alone.lines().sort();
    const packets = packetsOf(file);
    expect(packets.map(({ line }) => line).sort()).to.deep.equal(expected);
    expect(
      packetsOf(other)
        .map(({ line }) => line)
        .sort(),
    ).to.deep.equal(expected);
    const count = (pattern) => expected.filter((line) => pattern.test(line)).length;
    expect(
      [/attach-complete/, /update-complete/, /^Gn . g-pdu/, /^Iu . g-pdu/, /sndcp/].map(count),
    ).to.deep.equal([2, 3, 6, 2, 4]);
    expect(packets.map(({ time }) => time)).to.deep.equal(
      packets.map(({ time }) => time).sort((a, b) => a - b),
    );
  });

  scenario('starts in mid-session, and has what the network begins', BOTH, async (lab) => {
    const { phone, session, context } = await lab.online({ on: lab.rnc });
    const other = await lab.online({ imsi: OTHER_IMSI });
    const [on3G, on2G] = [startTrace(lab), startTrace(lab, { imsi: OTHER_IMSI, userData: true })];
    await lab.run(session.ping(FAR_HOST));
    await lab.run(other.session.ping(FAR_HOST));
    await lab.run(phone.goIdle());
    await lab.advance();
    lab.sgsn.network.operations.page(OTHER_IMSI);
    await lab.advance();
    await lab.run(lab.ggsn.deleteContext(context));
    await lab.advance();
    expect(on2G.lines().slice(0, 5)).to.deep.equal(
      lines('Gb > sndcp, Gn < g-pdu, Gn > g-pdu, Gb < sndcp, Gb < paging-ps'),
    );
    expect(on3G.lines()).to.include.members(
      lines(`Iu > iu-release-request, Iu < iu-release-command, Iu > iu-release-complete
        Gn > delete-pdp-request, Gn < delete-pdp-response, Iu < paging, Iu > service-request
        Iu < security-mode-command, Iu < deactivate-pdp-request, Iu > deactivate-pdp-accept`),
    );
  });

  twoNodes('has the context transfer on both nodes, without its keys', CIPHERED, async (north, south) => {
    const secrets = [north, south].map(watchSecrets);
    const phones = [];
    for (const imsi of [IMSI, OTHER_IMSI]) phones.push((await north.online({ imsi })).phone);
    const [leaving, arriving] = [north, south].map((lab) => startTrace(lab));
    await north.run(Promise.all(phones.map((phone) => phone.moveTo(FAR_AREA, south.bss))));
    await north.advance();
    expect(leaked(Buffer.concat([leaving.stop(), arriving.stop()]), secrets.flat())).to.deep.equal([]);
    const onGn = (trace) => trace.lines().filter((line) => line.startsWith('Gn'));
    expect(onGn(leaving)).to.deep.equal(
      lines('Gn > sgsn-context-request, Gn < sgsn-context-response, Gn > sgsn-context-acknowledge'),
    );
    expect(onGn(arriving)).to.deep.equal(
      lines(`Gn < sgsn-context-request, Gn > sgsn-context-response, Gn < sgsn-context-acknowledge
        Gn < update-pdp-request, Gn > update-pdp-response`),
    );
    expect(arriving.lines()[0]).to.equal('Gb > routing-area-update-request');
    expect(arriving.lines().filter((line) => line.includes('routing-area'))).to.have.length(3);
    expect(packetsOf(arriving.stop()).filter(({ comments }) => comments.includes('left out'))).to.deep.equal(
      [],
    );
  });

  twoNodes('has the identification of a phone by its old SGSN', CIPHERED, async (north, south) => {
    const { registration } = (await north.attached()).gmm;
    const [old, fresh] = [north, south].map((lab) => startTrace(lab));
    await north.run(north.phone({ on: south.bss, cell: FAR_AREA, registration }).attach());
    expect(old.lines().slice(0, 2)).to.deep.equal(
      lines('Gn > identification-request, Gn < identification-response'),
    );
    expect(fresh.lines().slice(0, 3)).to.deep.equal(
      lines('Gb > attach-request, Gn < identification-request, Gn > identification-response'),
    );
  });

  scenario('has the refused update that comes before an attach', async (lab) => {
    const trace = startTrace(lab);
    const phone = lab.phone({ registration: STALE });
    await lab.causeOf(phone.updateRoutingArea());
    await lab.attached({ registration: STALE });
    expect(
      trace
        .lines()
        .filter((line) => !line.includes('xid'))
        .slice(0, 3),
    ).to.deep.equal(
      lines('Gb > routing-area-update-request, Gb < routing-area-update-reject, Gb > attach-request'),
    );
  });

  scenario('has a resynchronisation without its AUTS', CIPHERED, async (lab) => {
    const trace = startTrace(lab);
    await lab.attached({ sim: { ...USIM, sqn: 1e6 } });
    const packets = packetsOf(trace.stop());
    const failure = packets.find(({ line }) => line === 'Gb > authentication-failure');
    const request = packets.findLast(({ line }) => line === 'GSUP < send-auth-info-request');
    expect(failure.bytes.toString('hex')).to.match(/081c15300e0{28}/);
    expect(request.bytes.toString('hex')).to.match(/260e0{28}20100{32}/);
  });

  scenario('follows a GTPv0 session', ' ggsn 0 gtp-version 0\n', async (lab) => {
    const trace = startTrace(lab, { userData: true });
    for (const imsi of [IMSI, OTHER_IMSI]) {
      const { session } = await lab.online({ imsi }, { pco: PCO });
      await lab.run(session.ping(FAR_HOST));
    }
    expect(trace.lines().filter((line) => line.startsWith('Gn'))).to.deep.equal(
      lines('Gn < create-pdp-request, Gn > create-pdp-response, Gn < g-pdu, Gn > g-pdu'),
    );
  });

  scenario("leaves out another phone's requests on its subscriber's TLLI", CIPHERED, async (lab) => {
    const { phone } = await lab.online();
    phone.manual = true;
    const [mine, theirs] = [startTrace(lab), startTrace(lab, { imsi: OTHER_IMSI })];
    const update = { type: 'routing-area-update-request', updateType: 'ra', cksn: 7, oldRai: ELSEWHERE };
    for (const tlli of [foreignTlli(phone.ptmsi), localTlli(phone.ptmsi)]) {
      sendClear(lab, tlli, { ...update, radioCapability: hex('1a53') });
      await lab.advance();
      sendClear(lab, tlli, attachRequest({ kind: 'imsi', digits: OTHER_IMSI }));
      await lab.advance();
      sendClear(lab, tlli, {
        type: 'identity-response',
        identity: { kind: 'imei', digits: '490154203237518' },
      });
      await lab.advance();
    }
    expect(mine.lines().filter((line) => !line.includes('xid'))).to.deep.equal([]);
    expect(theirs.lines().filter((line) => line === 'Gb > attach-request')).to.have.length(2);
  });

  scenario('leaves out a phone that used the same TLLI before, and never gave its IMSI', async (lab) => {
    const trace = startTrace(lab);
    const [tlli, identity] = [foreignTlli(STALE.ptmsi), { kind: 'tmsi', tmsi: STALE.ptmsi }];
    const imei = (digits) => ({ type: 'identity-response', identity: { kind: 'imei', digits } });
    for (const message of [
      attachRequest(identity, hex('1a53')),
      imei('490154203237518'),
      attachRequest(identity),
      imei('356938035643809'),
      { type: 'identity-response', identity: { kind: 'imsi', digits: IMSI } },
    ]) {
      sendClear(lab, tlli, message);
      await lab.advance();
    }
    expect(trace.lines().filter((line) => line.includes('>'))).to.deep.equal(
      lines('Gb > attach-request, Gb > identity-response, Gb > identity-response'),
    );
  });

  scenario('shows a frame that does not decipher, without its content', CIPHERED, async (lab) => {
    const { phone } = await lab.online();
    const trace = startTrace(lab);
    lab.bss.uplink(HOME, localTlli(phone.ptmsi), DATA_QOS, hex('01c0ff a1a2a3a4a5a6a7a8 b1b2b3'));
    await lab.advance();
    const [packet] = packetsOf(trace.stop());
    expect(packet.line).to.equal('Gb > unreadable');
    expect(packet.bytes.toString('hex')).to.match(/01c0ff0{16}[\da-f]{6}$/);
    expect(packet.comments).to.include('could not decipher');
  });

  scenario(
    'drops user data for its rate and for a slow reader, says so, and keeps the signalling',
    async (lab) => {
      const { phone, session } = await lab.online();
      const trace = startTrace(lab, { userData: true });
      const { listener } = lab.sgsn.taps;
      const { route } = lab.sgsn.state.pdp.ofSubscriber(IMSI)[0];
      const buffer = hex(`30ff0001 ${route.teid.toString(16).padStart(8, '0')} 45`);
      const at = { local: lab.ggsn.user, remote: lab.ggsn.user };
      for (let sent = 0; sent < 2500; sent++)
        listener.onDatagram({ via: 'gn', direction: 'in', ...at, buffer, start: 0, end: buffer.length });
      await lab.advance(1000);
      trace.output.unread = 1.5 * 2 ** 20;
      await lab.run(session.ping(FAR_HOST));
      await lab.run(phone.detach());
      const packets = packetsOf(trace.stop());
      expect(trace.output.summary).to.match(
        /500 packets dropped for coming too fast; 4 packets dropped for a slow reader$/,
      );
      expect(packets[2000].line).to.equal('Gb > detach-request');
      expect(packets.map(({ comments }) => comments).join()).to.match(/dropped \d+ packets/);
    },
  );

  scenario('ends at its size limit, and only four run at once', async (lab) => {
    const small = startTrace(lab, { maxBytes: 1000 });
    const others = [startTrace(lab), startTrace(lab), startTrace(lab)];
    expect(tracerIn(lab).start({ imsi: IMSI, userData: false, maxBytes: 1000 }, small.output)).to.equal(
      undefined,
    );
    await lab.online();
    await lab.advance(200);
    expect(small.output.summary).to.include('it reached its size limit');
    expect(small.stop().length).to.be.within(800, 1000);
    expect(small.lines()).to.deep.equal(others[0].lines().slice(0, small.lines().length));
    expect(startTrace(lab).lines()).to.deep.equal([]);
  });

  scenario('holds only so many messages for their IMSI, and says so', async (lab) => {
    const trace = startTrace(lab);
    for (let sent = 0; sent < 40; sent++) sendClear(lab, 0x78000001, { type: 'gmm-status', cause: 111 });
    await lab.advance();
    sendClear(lab, 0x78000001, attachRequest({ kind: 'imsi', digits: IMSI }));
    await lab.advance();
    expect(trace.lines().filter((line) => line === 'Gb > gmm-status')).to.have.length(32);
    expect(trace.output.summary).to.include('8 packets of any phone dropped before the IMSI was known');
  });
});
