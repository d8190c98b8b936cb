import { expect } from 'chai';
import fc from 'fast-check';
import { decodeGsup } from '../../src/codec/gsup/index.js';
import { buildAuts, checkAutn, milenage } from '../../src/crypto/milenage.js';
import { damaged, hex, SEED } from '../support/bytes.js';
import { IMSI, IMSI_IE, KEY, startBench, UNKNOWN_IMSI, USIM } from './support.js';

const RAND = '23553cbe9637a89d218ae64dae47bf35';
const functionsOf = (rand) => milenage(KEY.k, KEY.opc, rand);
const reply = (code, cause = '') => hex(`${code} ${IMSI_IE} ${cause && `0201 ${cause}`} 280101`);

describe('GSUP client', () => {
  let bench, hlr, client;
  beforeEach(async () => ({ hlr, client } = bench = await startBench()));

  /** What the core is given for an Insert Subscriber Data with these elements. */
  async function inserted(elements) {
    bench.inject(`10 ${IMSI_IE} ${elements}`);
    const { calls, sent } = await bench.settle();
    expect(sent).to.deep.equal([reply('12')]);
    return calls[0][2];
  }

  async function authInfo(resync?) {
    expect(client.sendAuthInfo(IMSI, resync)).to.equal(true);
    return (await bench.settle()).calls[0][2];
  }

  it('IMSI is the first element, CN domain PS the last', async () => {
    hlr.add(IMSI, { sim: USIM });
    client.sendAuthInfo(IMSI);
    client.purge(IMSI);
    client.updateLocation(IMSI, 'gb');
    const update = hex(`04 ${IMSI_IE} 2a0101 280101`);
    const purge = hex(`0c ${IMSI_IE} 0900 280101`);
    expect((await bench.settle()).sent).to.deep.equal([reply('08'), purge, update, reply('12')]);
  });

  it('a purge names the HLR', async () => {
    client.purge(IMSI, '4910');
    expect((await bench.settle()).sent).to.deep.equal([hex(`0c ${IMSI_IE} 0903 919401 280101`)]);
  });

  it('AUTS precedes RAND', async () => {
    const auts = '000102030405060708090a0b0c0d';
    client.sendAuthInfo(IMSI, { rand: hex(RAND), auts: hex(auts) });
    expect((await bench.settle()).sent).to.deep.equal([
      hex(`08 ${IMSI_IE} 260e ${auts} 2010 ${RAND} 280101`),
    ]);
  });

  it('tolerates an APN of a bare * with no length octet', async () => {
    expect((await inserted('0506 100101 12012a')).pdps).to.deep.equal([{ contextId: 1, apn: '*' }]);
  });

  it('tolerates an empty QoS', async () => {
    expect((await inserted('0509 100101 1202012a 1300')).pdps).to.deep.equal([{ contextId: 1, apn: '*' }]);
  });

  it('tolerates a missing context id', async () => {
    expect((await inserted('0504 12020161')).pdps).to.deep.equal([{ apn: 'a' }]);
  });

  it('tolerates a stray result', async () => {
    for (const type of ['send-auth-info', 'update-location', 'insert-data', 'cancel-location'])
      hlr.send({ type: `${type}-result`, imsi: UNKNOWN_IMSI });
    expect((await bench.settle()).sent).to.deep.equal([]);
    expect(bench.counts).to.include({ 'msg:stray': 4, 'link:lost': 0 });
  });

  it('an HLR may return one vector at a time', async () => {
    hlr.add(IMSI, { sim: USIM });
    hlr.vectorsPerAnswer = 1;
    expect(await authInfo()).to.have.length(1);
    hlr.vectorsPerAnswer = 9;
    expect(await authInfo()).to.have.length(5);
  });

  it('gets quintuplets with triplets for a USIM, triplets for a SIM, and cause 2 without a key', async () => {
    const subscription = hlr.add(IMSI, { sim: USIM });
    const vectors = await authInfo();
    const tokens = vectors.map(({ rand, umts }) => checkAutn(functionsOf(rand), umts.autn));
    expect(tokens.map(({ sqn }) => sqn)).to.deep.equal([32, 64, 96, 128, 160]);
    const { res, ck, ik } = functionsOf(vectors[0].rand);
    expect(vectors[0].umts).to.deep.include({ xres: res, ck, ik });
    expect(vectors[0].gsm.sres.readInt32BE()).to.equal(res.readInt32BE() ^ res.readInt32BE(4));
    subscription.sim = { kind: 'sim', ...KEY };
    expect((await authInfo())[0]).to.have.keys('rand', 'gsm');
    subscription.sim = undefined;
    expect(await authInfo()).to.equal(2);
  });

  it('AUTS resynchronises, and a forged one does not', async () => {
    hlr.add(IMSI, { sim: USIM });
    const rand = hex(RAND);
    expect(await authInfo({ rand, auts: Buffer.alloc(14) })).to.equal(17);
    const [vector] = await authInfo({ rand, auts: buildAuts(functionsOf(rand), 6400) });
    expect(checkAutn(functionsOf(vector.rand), vector.umts.autn).sqn).to.equal(6432);
  });

  it('updates the location with its Insert Subscriber Data, and purges', async () => {
    const address = { type: 'ipv4', ipv4: '10.45.0.9' };
    const corporate = { apn: 'corp.example', address, qos: hex('010b921f'), chargingCharacteristics: 0x400 };
    hlr.hlrNumber = '4912';
    hlr.add(IMSI, { msisdn: '+49151', apns: ['internet', corporate], chargingCharacteristics: 0x800 });
    client.updateLocation(IMSI, 'gb');
    const pdps = [
      { contextId: 1, apn: 'internet' },
      { contextId: 2, ...corporate },
    ];
    expect((await bench.settle()).calls).to.deep.equal([
      [
        'onInsertData',
        IMSI,
        { msisdn: '+49151', hlr: '4912', chargingCharacteristics: 0x800, pdps, complete: true },
      ],
      ['onLocationUpdated', IMSI, { pdps: [], complete: false }],
    ]);
    expect([...hlr.located]).to.deep.equal([IMSI]);
    client.purge(IMSI);
    await bench.settle();
    expect(hlr.located.size).to.equal(0);
  });

  it("passes on the HLR's error with its cause", async () => {
    const outcome = async () => (client.updateLocation(IMSI, 'gb'), (await bench.settle()).calls.at(-1)[2]);
    expect(await outcome()).to.equal(2);
    hlr.defaultSubscription = { barred: true };
    expect(await outcome()).to.equal(7);
    hlr.refuseWith = { 'update-location': 11 };
    expect(await outcome()).to.equal(11);
    expect(bench.counts['err:hlr']).to.equal(3);
  });

  it('Cancel Location: "update" and "withdraw" are told apart, and no type is an update', async () => {
    await bench.world.run(hlr.cancelLocation(IMSI, 'withdraw'));
    bench.inject(`1c ${IMSI_IE} 060100`);
    bench.inject(`1c ${IMSI_IE}`);
    const { calls, sent } = await bench.settle();
    expect(calls.map(([, , kind]) => kind)).to.deep.equal(['withdraw', 'update', 'update']);
    expect(sent).to.deep.equal([reply('1e'), reply('1e'), reply('1e')]);
  });

  it('an unknown IMSI gets error 2', async () => {
    const requests = [
      hlr.cancelLocation(UNKNOWN_IMSI),
      hlr.insertData(UNKNOWN_IMSI),
      hlr.deleteData(UNKNOWN_IMSI),
    ];
    const answers = await bench.world.run(Promise.all(requests));
    expect(answers.map(({ type, cause }) => `${type} ${cause}`)).to.deep.equal([
      'cancel-location-error 2',
      'insert-data-error 2',
      'delete-data-error 2',
    ]);
  });

  it('deletes by bare or wrapped context ids, and never everything by mistake', async () => {
    for (const ids of ['100102 100103', '0503 100104', '', '1000', '0500'])
      bench.inject(`14 ${IMSI_IE} ${ids}`);
    const { calls, sent } = await bench.settle();
    expect(calls.map(([, , ids]) => ids)).to.deep.equal([[2, 3], [4], []]);
    expect(sent.slice(2)).to.deep.equal([reply('16'), reply('15', '60'), reply('15', '60')]);
  });

  it('marks only international numbers, and drops those that are not plain digits', async () => {
    expect(await inserted('0803 02 2143 0903 81 2143'))
      .to.include({ msisdn: '1234' })
      .and.not.have.property('hlr');
    for (const number of ['03 91 a143', '03 91 f143', '01 91', '00', `0a 91 ${'11'.repeat(9)}`])
      expect(await inserted(`08${number} 09${number}`), number).to.have.keys('pdps', 'complete');
  });

  it('gives every QoS its allocation/retention octet, and a bound', async () => {
    const { pdps } = await inserted(`0505 1303 0b921f 0566 1364 ${'01'.repeat(100)}`);
    expect(pdps).to.deep.equal([
      { apn: '', qos: hex('020b921f') },
      { apn: '', qos: Buffer.alloc(21, 1) },
    ]);
  });

  it('refuses a malformed or unserved request, and leaves the subscriber alone', async () => {
    const cases = [
      [`10 ${IMSI_IE} 0509 10`, reply('11', '60')],
      [`10 ${IMSI_IE} 0504 12020561`, reply('11', '60')],
      [`10 ${IMSI_IE} 0505 1103f1210a`, reply('11', '60')],
      [`10 ${IMSI_IE} ${'0504 12020161'.repeat(51)}`, reply('11', '60')],
      [`1c ${IMSI_IE} 280102`, reply('1d', '5f')],
      [`04 ${IMSI_IE}`, reply('05', '61')],
      [`20 ${IMSI_IE} 3004 00000007 310101`, hex(`21 ${IMSI_IE} 020161 3004 00000007 310103 280101`)],
      [`0b ${IMSI_IE}`],
      [`22 ${IMSI_IE}`],
      ['10 0103 aabbcc'],
      [''],
    ];
    for (const [request, ...sent] of cases) {
      const answers = [];
      const [{ stream }] = hlr.clients;
      const { onData } = stream.handlers;
      stream.handlers.onData = (bytes) => answers.push(bytes);
      bench.inject(request);
      expect((await bench.settle()).calls, request).to.deep.equal([]);
      expect(Buffer.concat(answers).subarray(4), request).to.deep.equal(Buffer.concat(sent));
      stream.handlers.onData = onData;
    }
    expect(bench.counts).to.include({ 'msg:invalid': 6, 'msg:unsupported': 5 });
  });

  it('fails a request at once if its answer is malformed', async () => {
    bench.inject(`0a ${IMSI_IE} 0312 2010 ${RAND}`);
    bench.inject(`05 ${IMSI_IE}`);
    expect(await bench.settle()).to.deep.equal({
      calls: [
        ['onAuthInfo', IMSI, 17],
        ['onLocationUpdated', IMSI, 17],
      ],
      sent: [],
    });
  });

  it('logs no key or vector, even from a damaged answer', async () => {
    hlr.add(IMSI, { sim: USIM });
    const [{ gsm, umts }] = await authInfo();
    bench.inject(`0a 0110 ${umts.ck.toString('hex')}`);
    bench.inject(`0a ${IMSI_IE} 030a 2208 ${gsm.kc.toString('hex')}`);
    await bench.settle();
    const text = bench.logged.map(({ message }) => message.replaceAll(IMSI, '')).join('\n');
    expect(text)
      .to.contain('Unusable')
      .and.not.match(/[0-9a-f]{6}/i);
  });

  it('survives any frame', async () => {
    const samples = [
      `10 ${IMSI_IE} 0803912143 0400 0510 100101 1102f121 1202012a 13030b921f`,
      `0a ${IMSI_IE} 0322 2010 ${RAND} 2104 01020304 2208 0102030405060708`,
      `14 ${IMSI_IE} 100101`,
      '04 0108 0100',
    ].map(hex);
    const [peer] = hlr.clients;
    for (const bytes of fc.sample(damaged(samples), { seed: SEED, numRuns: 1500 }))
      for (const protocol of ['gsup', 'oap', 'ccm', 'ctrl']) peer.send(protocol, bytes);
    await bench.world.advance(50);
    expect(bench.counts).to.include({ 'msg:in': 1500, 'link:lost': 0 });
    hlr.inbox.clear();
    client.purge(IMSI);
    expect((await bench.settle()).sent.map(decodeGsup)).to.deep.equal([
      { type: 'purge-ms-request', imsi: IMSI, cnDomain: 'ps' },
    ]);
  });
});
