import { createHash } from 'node:crypto';
import { expect } from 'chai';
import { encodeEcho, Phone } from '../../src/simulator/index.js';
import { startCapture } from './support/capture.js';
import { RELAY_ADDRESS, startHlrRelay } from './support/hlr-relay.js';
import { withLab } from './support/lab.js';
import {
  APN,
  BSS_ADDRESS,
  CELLS,
  GATEWAY,
  SGSN_ADDRESS,
  startBss,
  startOsmoGgsn,
  startSgsn,
} from './support/nodes.js';
import { HLR_LINES, startOsmoHlr } from './support/osmo-hlr.js';

const LINES = [...HLR_LINES, 'encryption gea 3 4'];
/** With the default N201-U, a ping of this size takes three frames each way. */
const SIZE = 1400;

/** The card, the ciphers that the phone offers, and the one that must be chosen. */
const CASES = [
  { name: 'a 2G SIM', kind: 'xor', gea: [3], chosen: 3 },
  { name: 'a USIM', kind: 'usim', gea: [3], chosen: 3 },
  { name: 'a USIM', kind: 'usim', gea: [3, 4], chosen: 4 },
  { name: 'a 2G SIM with GSM-Milenage', kind: 'sim', gea: [3], chosen: 3 },
];

let hlr, sgsn, bss;
let subscribers = 0;

async function startNetwork(lab, name, lines) {
  await startOsmoGgsn(lab);
  hlr = await startOsmoHlr(lab);
  sgsn = await startSgsn(lab, name, lines);
  await hlr.untilClient();
  bss = await startBss(lab);
}

/** A new subscriber of the HLR, and a phone with that card. */
async function subscribe({ kind = 'usim', gea = [3, 4], access, card } = {}) {
  const number = `${++subscribers}`.padStart(4, '0');
  const key = (name) =>
    createHash('sha256')
      .update(name + number)
      .digest()
      .subarray(0, 16);
  const imsi = `00101000000${number}`;
  const sim = { kind, k: key('k'), ...(kind !== 'xor' && { opc: key('opc') }) };
  await hlr.provision({ imsi, sim, msisdn: `555${number}`, access });
  return new Phone(bss, { imsi, gea, sim: { ...sim, ...card } });
}

async function online(phone) {
  await phone.attach();
  return phone.activate({ apn: APN });
}

const failure = (procedure) =>
  procedure.then(
    () => expect.fail('it was accepted'),
    (error) => error,
  );

/** The frames on the session's SAPI so far, up and down, as the phone's LLC has counted them. */
function frames(phone, session) {
  const { sendOc, vu, receiveOc, vur } = phone.link.llc.entity(session.llcSapi);
  return [sendOc + vu, receiveOc + vur];
}

/** No resynchronisation here: after one, osmo-sgsn ciphers with the key of the challenge that failed. */
describe("the simulated phone's ciphering against osmo-sgsn", () => {
  withLab((lab) => startNetwork(lab, 'osmo-sgsn', LINES));

  async function attachesAndPings(phone, chosen) {
    await phone.attach();
    // It accepts before the HLR has answered, and refuses an activation until then.
    const updated = new RegExp(`${phone.imsi}.*GSUP message.*UPDATE_LOCATION_RESULT`);
    await sgsn.peer.until('the location is updated', () => updated.test(sgsn.peer.log));
    const session = await phone.activate({ apn: APN });
    // Its downlink frame with N(U) = 511 cannot be deciphered, so this stays below that.
    for (let count = 0; count < 10; count++) await session.ping(GATEWAY, SIZE);
    expect([phone.gea, ...frames(phone, session)]).to.deep.equal([chosen, 30, 30]);
    await phone.detach();
    // It marks UI frames as responses.
    expect(phone.violations).to.have.all.keys('wrongCr');
  }

  for (const { name, chosen, ...options } of CASES) {
    it(`carries pings with ${name} under GEA${chosen}`, async () =>
      attachesAndPings(await subscribe(options), chosen));
  }
});

describe('authentication and ciphering with osmo-hlr and osmo-ggsn', () => {
  let lab, capture;

  withLab(async (given) => {
    capture = await startCapture((lab = given));
    await startNetwork(lab, 'event-sgsn', LINES);
  });

  for (const { name, chosen, ...options } of CASES) {
    it(`carries 1,200 frames each way with ${name} under GEA${chosen}, and loses none`, async () => {
      const phone = await subscribe(options);
      const session = await online(phone);
      for (let count = 0; count < 400; count++) await session.ping(GATEWAY, SIZE);
      expect([phone.gea, ...frames(phone, session)]).to.deep.equal([chosen, 1200, 1200]);
      await phone.detach();
      expect(phone.violations).to.deep.equal({});
      const cdr = await sgsn.closingCdr(phone);
      expect(cdr).to.include({ vol_in: `${400 * SIZE}`, vol_out: `${400 * SIZE}` });
      expect(cdr.msisdn).to.equal(`555${phone.imsi.slice(-4)}`);
    });
  }

  it('gives a 2G SIM GEA3 although its phone offers GEA4', async () => {
    const phone = await subscribe({ kind: 'xor' });
    await (await online(phone)).ping(GATEWAY);
    expect([phone.gea, phone.violations]).to.deep.equal([3, {}]);
  });

  it('falls back to GEA3 when a 2G SIM answers a UMTS challenge for GEA4', async () => {
    const phone = await subscribe({ kind: 'sim' });
    await (await online(phone)).ping(GATEWAY);
    // Only the response to the first challenge can tell the network what the card is.
    expect([phone.gea, phone.violations]).to.deep.equal([3, { unusableCipher: 1 }]);
  });

  it('goes on ciphering after a routing area update, and attaches again', async () => {
    const phone = await subscribe();
    const session = await online(phone);
    await session.ping(GATEWAY);
    await phone.moveTo(CELLS[2]);
    await session.ping(GATEWAY);
    await (await online(phone)).ping(GATEWAY);
    await phone.detach();
    await (await online(phone)).ping(GATEWAY);
    expect([phone.gea, phone.violations]).to.deep.equal([4, {}]);
  });

  it('resynchronises a USIM', async () => {
    const phone = await subscribe({ card: { sqn: 1e6 } });
    await (await online(phone)).ping(GATEWAY);
    expect(phone.authentication.sim.sqn).to.be.above(1e6);
  });

  it('challenges an update without a signature, and keeps its session', async () => {
    const phone = await subscribe();
    const session = await online(phone);
    const { kc } = phone.authentication.keys;
    phone.gmm.registration = { ...phone.gmm.registration, ptmsiSignature: undefined };
    await phone.moveTo(CELLS[2]);
    await session.ping(GATEWAY);
    expect(phone.authentication.keys.kc).to.not.deep.equal(kc);
  });

  it('ends the service of a subscriber that the HLR has deleted, at its next authentication', async () => {
    const phone = await subscribe();
    await online(phone);
    await hlr.vty(`subscriber imsi ${phone.imsi} delete`);
    phone.authentication.forgetKeys();
    expect(await failure(phone.updateRoutingArea())).to.include({ cause: 14 });
    expect(await sgsn.closingCdr(phone)).to.include({ imsi: phone.imsi });
  });

  it('keeps a subscriber that is barred from calls, and detaches one that is barred from data', async () => {
    const phone = await subscribe();
    const session = await online(phone);
    await hlr.vty(`subscriber imsi ${phone.imsi} update network-access-mode ps`);
    // Another attach takes more turns on the same link than the repeated Update Location does.
    await online(await subscribe());
    await session.ping(GATEWAY);
    expect(phone.attached).to.equal(true);
    await hlr.vty(`subscriber imsi ${phone.imsi} update network-access-mode cs`);
    await sgsn.closingCdr(phone);
    await sgsn.peer.until('the phone is detached', () => !phone.attached);
    expect(phone.inbox.all.at(-1).message).to.include({ type: 'detach-request', cause: 7 });
  });

  it('drops unciphered data', async () => {
    const phone = await subscribe();
    const session = await online(phone);
    const echo = { source: session.address, destination: GATEWAY, identifier: 1, sequence: 1 };
    phone.link.llc.sendsClear = true;
    session.send(encodeEcho({ type: 'request', ...echo, data: Buffer.alloc(100) }));
    phone.link.llc.sendsClear = false;
    await session.ping(GATEWAY, 84);
    await phone.deactivate(session);
    expect(await sgsn.closingCdr(phone)).to.include({ vol_in: '84', vol_out: '84' });
  });

  describe('refuses', () => {
    const REJECTED = 'attach was aborted: the network rejected the authentication';

    for (const kind of ['usim', 'xor']) {
      it(`a wrong ${kind === 'usim' ? 'RES' : 'SRES'} with an Authentication and Ciphering Reject`, async () => {
        const phone = await subscribe({ kind });
        phone.authentication.wrongRes = true;
        expect(await failure(phone.attach())).to.include({ message: REJECTED });
        phone.authentication.wrongRes = false;
        await (await online(phone)).ping(GATEWAY);
      });
    }

    it('a USIM with another key, which reports a MAC failure', async () => {
      const phone = await subscribe({ card: { k: Buffer.alloc(16) } });
      expect(await failure(phone.attach())).to.include({ message: REJECTED });
    });

    it('an unknown IMSI with cause 2', async () => {
      const phone = new Phone(bss, { imsi: '001019999999999' });
      expect(await failure(phone.attach())).to.include({ name: 'RejectedError', cause: 2 });
    });

    it('a subscriber barred from packet service with cause 7', async () => {
      const phone = await subscribe({ access: 'cs' });
      expect(await failure(phone.attach())).to.include({ name: 'RejectedError', cause: 7 });
      expect(phone.violations).to.deep.equal({});
    });

    it('a phone with no cipher in common with cause 111', async () => {
      const phone = await subscribe({ gea: [1, 2] });
      expect(await failure(phone.attach())).to.include({ name: 'RejectedError', cause: 111 });
    });
  });

  it('carries pings while the HLR is dead, refuses attaches with cause 17, and recovers', async () => {
    const [phone, latecomer] = [await subscribe(), await subscribe()];
    const session = await online(phone);
    const linksUp = () => sgsn.peer.log.split(/GSUP link to \S+ is up/).length;
    /** Pings from before `step` starts until after it has ended. A lost one fails the test. */
    async function amidPings(step) {
      let done = false;
      const pings = async () => {
        for (let left = 2000; !done && left > 0; left--) await session.ping(GATEWAY);
      };
      const [result] = await Promise.all([step().finally(() => (done = true)), pings()]);
      await session.ping(GATEWAY);
      return result;
    }

    expect(await amidPings(() => hlr.peer.stop('SIGKILL'))).to.equal('SIGKILL');
    expect(await amidPings(() => failure(latecomer.attach()))).to.include({
      name: 'RejectedError',
      cause: 17,
    });
    await phone.updateRoutingArea();

    const before = linksUp();
    await amidPings(async () => {
      hlr = await startOsmoHlr(lab);
      await sgsn.peer.until('the link is back', () => linksUp() > before);
    });
    await (await online(latecomer)).ping(GATEWAY);
    await session.ping(GATEWAY);
    expect({ ...phone.violations, ...latecomer.violations }).to.deep.equal({});
  });

  describe('as tshark sees it', () => {
    const FROM_US = `ip.src == ${SGSN_ADDRESS} && (udp || gsm_ipa)`;
    let dissection;
    before(async () => (dissection = await capture.stop()));

    it('nothing that we or the phones sent is malformed', () => {
      expect(dissection.layers(FROM_US)).to.include.members(['gsup', 'llcgprs', 'gtp']);
      expect(dissection.complaints(`(${FROM_US}) || ip.src == ${BSS_ADDRESS}`)).to.deep.equal([]);
    });

    it('the only messages that we sent in clear are those of TS 24.008 §4.7.1.2', () => {
      const sent = dissection.fields(`${FROM_US} && llcgprs.e`, 'llcgprs.e', 'gsm_a.dtap.msg_gmm_type');
      const clear = sent.filter(([ciphered]) => ['0', 'False'].includes(ciphered)).map(([, type]) => type);
      expect([...new Set(clear)]).to.have.members(['0x04', '0x0b', '0x12', '0x14', '0x15']);
      expect(sent.length - clear.length).to.be.above(CASES.length * 1200);
    });
  });
});

describe("a subscription to one APN, written into osmo-hlr's subscriber data", () => {
  let relay;

  withLab(async (lab) => {
    relay = await startHlrRelay(APN);
    await startNetwork(lab, 'event-sgsn', [...LINES, `gsup remote-ip ${RELAY_ADDRESS}`]);
  });
  after(() => relay?.close());

  it('allows that APN, and refuses another with cause 33', async () => {
    const phone = await subscribe();
    await (await online(phone)).ping(GATEWAY);
    expect(relay.replaced).to.deep.equal(['*']);
    expect(await failure(phone.activate({ apn: 'other' }))).to.include({ name: 'RejectedError', cause: 33 });
    expect(phone.violations).to.deep.equal({});
  });
});
