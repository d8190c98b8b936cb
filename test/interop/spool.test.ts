import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { projectPath } from '../support/files.js';
import { HOSTILE_APNS, sessionCdr, spoolFile } from '../support/spool.js';

function pycrate(input) {
  const modules = process.env.INTEROP_PYCRATE;
  if (!modules) throw new Error('pycrate is missing: start this test with test/interop/run');
  const env = { ...process.env, PYTHONPATH: modules };
  const script = projectPath('test/interop/support/s-cdr.py');
  return JSON.parse(execFileSync('python3', [script], { input, env, encoding: 'utf8' }));
}

describe('S-CDRs and pycrate', () => {
  const earlier = { sessionId: undefined, recordNumber: undefined, deltaIn: undefined, deltaOut: undefined };
  const records = [
    sessionCdr(1, { time: '2026-03-01T23:00:00.000Z' }, { deltaIn: 2 ** 32 + 5, deltaOut: 2 ** 47 }),
    sessionCdr(2, { event: 'pdp-free' }, { type: 'ipv4v6', ipv6: '2001:db8::1', cause: 'node-change' }),
    sessionCdr(3, { event: 'pdp-act' }, { ...earlier, cause: 'node-change' }),
    sessionCdr(4, { event: 'pdp-free' }, earlier),
    sessionCdr(
      5,
      { imsi: '1', imei: '', msisdn: '1'.repeat(20), mcc: '' },
      { ggsnAddr: '', ipv4: '', qos: '' },
    ),
    ...HOSTILE_APNS.map((apn, at) => sessionCdr(6 + at, {}, { apn })),
  ];
  let results;
  before(() => (results = pycrate(spoolFile('ber', records))));

  it('re-encodes each identically', () => {
    expect(results.map(({ choice, same }) => [choice, same])).to.eql(
      records.map(() => ['sgsnPDPRecord', true]),
    );
  });

  it('finds each value in its field', () => {
    expect(results[0].fields).to.deep.include({
      recordType: 18,
      servedIMSI: '00010100000000f1',
      servedIMEI: '53436587092143f5',
      servedMSISDN: '9199190000f1',
      ggsnAddressUsed: ['iPBinaryAddress', ['iPBinV4Address', '7f000002']],
      servedPDPAddress: ['iPAddress', ['iPBinaryAddress', ['iPBinV4Address', '0a2d0002']]],
      routingArea: '07',
      accessPointNameNI: 'internet',
      recordOpeningTime: '2603012254482b0000',
      duration: 312,
      causeForRecClosing: 17,
      recordSequenceNumber: 3,
      localSequenceNumber: 1,
      nodeID: 'north',
      rATType: 2,
      servingNodePLMNIdentifier: '00f110',
      listOfTrafficVolumes: [
        {
          qosNegotiated: '0023921f',
          dataVolumeGPRSUplink: 2 ** 32 + 5,
          dataVolumeGPRSDownlink: 2 ** 47,
          changeCondition: 'recordClosure',
          changeTime: '2603012300002b0000',
        },
      ],
    });
    expect(results[1].fields.causeForRecClosing).to.equal(18);
    expect(results.slice(1, 3).map(({ fields }) => fields.sgsnChange)).to.eql([undefined, true]);
    expect(JSON.stringify(results[1].fields.servedPDPAddress)).to.include('20010db8000000000000000000000001');
  });

  it("bills an earlier release's session in its last record", () => {
    const uplink = ({ fields }) => fields.listOfTrafficVolumes[0].dataVolumeGPRSUplink;
    expect(results.slice(2, 4).map(uplink)).to.eql([0, 5600]);
  });

  it('keeps an APN as text', () => {
    const apns = results.slice(5).map(({ fields }) => fields.accessPointNameNI);
    expect(apns).to.eql([
      'a"b,c;d',
      'a\\x00b\\x0d\\x0ac',
      "'=1+1",
      "'@x'",
      '\\xe9?',
      'x'.repeat(63),
      undefined,
    ]);
  });
});
