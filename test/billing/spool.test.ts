import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import { CDR_CSV_HEADER, formatCdrs } from '../../sinks/cdr-csv.js';
import { totalsOf } from '../../src/billing/usage/usage.js';
import { SpoolFiles } from '../../src/billing/verify/sources/spool-files.js';
import { cdr } from '../support/cdrs.js';
import { scratch } from '../support/files.js';
import { HOSTILE_APNS, sessionCdr, spoolFile } from '../support/spool.js';
import { EPOCH } from '../support/world.js';

const FORMATS = ['csv', 'json', 'ber'];

function folderOf(files) {
  const folder = scratch();
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(folder, name), bytes);
  return folder;
}

async function usage(files) {
  const { totals } = await totalsOf([folderOf(files)], { by: 'subscriber' }, { show() {}, clear() {} });
  return [totals.all.sessions, totals.all.bytesUp];
}

/** Three records a minute apart, which add up to 300 bytes. The clock is set by `step` ms after the first. */
const session = (first, step = 0) =>
  ['pdp-act', 'pdp-periodic', 'pdp-free'].map((event, at) =>
    sessionCdr(
      first + at,
      { event, imsi: '001010000000001', time: new Date(EPOCH + 60_000 * at + (at && step)).toISOString() },
      {
        sessionId: `run-${first}`,
        duration: 60 * at,
        deltaDuration: at && 60,
        volIn: 150 * at,
        deltaIn: at && 150,
        volOut: 0,
        deltaOut: 0,
      },
    ),
  );

describe('reading the spool', () => {
  for (const format of FORMATS) {
    it(`tells sessions apart by their id in ${format}, and bills a part by its increments`, async () => {
      const twins = spoolFile(format, [cdr(9), ...session(1), ...session(4)]);
      expect(await usage({ a: twins, 'b.gz': gzipSync(twins), '.open.part': 'x' })).to.eql([2, 600]);
      expect(await usage({ a: spoolFile(format, session(1).slice(2)) })).to.eql([1, 150]);
    });

    it(`gives verify every field of ${format} as the journal has it`, async () => {
      const records = [
        ...HOSTILE_APNS.map((apn, at) => sessionCdr(at + 1, {}, { apn })),
        sessionCdr(
          20,
          { mnc: '123', access: '3G' },
          { type: 'ipv4v6', ipv6: '2001:db8:0:0:0:0:0:1', chargingCharacteristics: 0 },
        ),
        sessionCdr(
          21,
          { imsi: '1', imei: '', msisdn: '1'.repeat(20), mcc: '' },
          { ggsnAddr: '', type: 'unknown', qos: '00' },
        ),
      ];
      const source = new SpoolFiles([folderOf({ a: spoolFile(format, records) })]);
      const texts = [];
      for await (const copies of source.read(() => expect.fail('unreadable')))
        texts.push(...copies.map(({ text }) => text));
      expect(texts).to.eql(source.format.spell(records).map(({ text }) => text));
    });
  }

  for (const step of [0, 3_600_000, -3_600_000]) {
    it(`bills a record once in all formats together, with the clock set by ${step} ms`, async () => {
      const records = session(1, step);
      const files = Object.fromEntries(FORMATS.map((format) => [format, spoolFile(format, records)]));
      expect(await usage(files)).to.eql([1, 300]);
      expect(await usage({ ...files, classic: CDR_CSV_HEADER + formatCdrs(records) })).to.eql([1, 300]);
    });
  }

  it('refuses a BER file that is cut short', async () => {
    const error = await usage({ a: spoolFile('ber', session(1)).subarray(0, -1) }).catch((thrown) => thrown);
    expect(error.message).to.include('cut short after record 2');
  });

  it('has one shape of CSV row, in which an APN stays text', () => {
    const records = [cdr(1), ...HOSTILE_APNS.slice(0, 4).map((apn) => sessionCdr(2, {}, { apn }))];
    const apns = parse(spoolFile('csv', records), { columns: true }).map(({ apn }) => apn);
    expect(apns).to.eql(['', 'a"b,c;d', 'a\\x00b\\x0d\\x0ac', "'=1+1", "'@x'"]);
  });

  it('has the file header of TS 32.297', () => {
    const file = spoolFile('ber', [sessionCdr(1)]);
    expect(file.toString('hex', 4, 54)).to.equal(
      '00000036e0e030dc580030dc5800000000010000000902ffffffff00000000000000000000ffff7f00000100000000000505',
    );
    expect([file.readUInt32BE(0), file.readUInt16BE(54) + 59]).to.eql([file.length, file.length]);
    expect(file.toString('hex', 56, 60)).to.equal('e02705b4');
  });
});
