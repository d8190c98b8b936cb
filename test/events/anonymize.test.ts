import { readdirSync, readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { expect } from 'chai';
import { z } from 'zod';
import { Anonymizer } from '../../src/events/anonymize/anonymizer.js';
import {
  classOf,
  FIXED,
  MAP_KEYS,
  NOT_PERSONAL,
  PERSONAL,
} from '../../src/events/anonymize/field-classes.js';
import { SecretKey } from '../../src/events/anonymize/permutation.js';
import { Pseudonyms } from '../../src/events/anonymize/pseudonyms.js';
import { envelopeSchema, factSchema } from '../../src/events/event.js';
import { readEventLog, replay } from '../../src/index.js';
import { sgsn } from '../support/command.js';
import { projectPath } from '../support/files.js';
import { CIPHERED, FAR_HOST, Lab, NEXT_AREA, USIM } from '../support/lab.js';

const keyOf = (fill) => new SecretKey(Buffer.alloc(32, fill));

/** Each field that holds a plain value, and each map, as [parent, name, 'value' or 'map']. */
function fieldsOf(schema, parent = '', name = '') {
  const options = schema.oneOf ?? schema.anyOf;
  if (options) return options.flatMap((option) => fieldsOf(option, parent, name));
  if (schema.items) return fieldsOf(schema.items, parent, name);
  if (schema.properties)
    return Object.entries(schema.properties).flatMap(([key, value]) => fieldsOf(value, name, key));
  if (schema.type === 'object')
    return [[parent, name, 'map'], ...fieldsOf(schema.additionalProperties, '', name)];
  return [[parent, name, 'value']];
}

const unclassed = (schema) =>
  fieldsOf(z.toJSONSchema(schema))
    .filter(([parent, name, kind]) => (kind === 'map' ? !(name in MAP_KEYS) : !classOf(parent, name)))
    .map(([parent, name]) => `${parent}.${name}`);

/** A CDR without what is replaced. */
const billed = ({ time, event, number, roaming, access, pdp }) => {
  const { ggsnAddr, sgsnAddr, apn, ipv4, ipv6, chargingId, sessionId, ...rest } = pdp ?? {};
  const known = [ggsnAddr, sgsnAddr, apn, ipv4, ipv6, chargingId, sessionId].map(Boolean);
  return { time, event, number, roaming, access, known, ...rest };
};

describe('anonymizing', () => {
  it('classes every field of every event as personal or not', () => {
    const hint = 'add these to src/events/anonymize/field-classes.ts';
    expect([...new Set([envelopeSchema, factSchema].flatMap(unclassed))], hint).to.deep.equal([]);
    const added = z.object({
      cell: z.object({ owner: z.string().optional() }),
      by: z.record(z.string(), z.int()),
    });
    expect(unclassed(added)).to.deep.equal(['cell.owner', '.by', '.by']);
  });

  it('classes no field twice, and none that is gone', () => {
    const classed = [...NOT_PERSONAL, ...Object.keys(PERSONAL), ...Object.keys(FIXED)];
    const fields = [envelopeSchema, factSchema].flatMap((schema) => fieldsOf(z.toJSONSchema(schema)));
    expect(new Set(classed).size).to.equal(classed.length);
    expect(fields.flatMap(([parent, name]) => [name, `${parent}.${name}`])).to.include.members(classed);
  });

  it('leaves nothing of the subscribers in a run with a snapshot, and bills the same', async () => {
    const lab = await Lab.start(CIPHERED, 7);
    for (const [at, imsi] of ['001017766554433', '262015544332211', '310260998877665'].entries()) {
      lab.hlr.add(imsi, { sim: USIM, msisdn: `+4917155501${at}` });
      const { phone, session } = await lab.online(
        { imsi, imei: `35345678901234${at}` },
        { apn: 'acme.example' },
      );
      await lab.run(session.ping(FAR_HOST, 100 * (at + 1)));
      await lab.run(phone.moveTo(NEXT_AREA));
    }
    await lab.run(lab.sgsn.retention.snapshot());
    await lab.run(lab.sgsn.closeSessions());
    await lab.advance();
    const anonymizer = new Anonymizer(keyOf(1));
    const events = lab.events.map((event) => anonymizer.anonymize({ ...event, node: 'berlin-1' }));
    const text = events.map((event) => JSON.stringify(event)).join('\n');

    const original = JSON.stringify(lab.events);
    const telling = /\d{9,}|\d+\.\d+\.\d+\.\d+|[\da-f]{16}/g;
    const times = new Set(original.match(/(?<=At":)\d+/g));
    const secrets = new Set(
      original.match(telling).filter((value) => !times.has(value) && !/^(23921f|0+$)/.test(value)),
    );
    expect(secrets.size).to.be.above(20);
    expect(text.match(telling).filter((value) => secrets.has(value))).to.deep.equal([]);
    expect(text).to.not.match(/acme|berlin|"(lac|ci|cellId)":(1|2|11|21)\b|"(262|310)/);

    const { cdrs } = await replay(readEventLog(Buffer.from(text)));
    expect(cdrs.map(billed)).to.deep.equal(lab.cdrs.map(billed));
    expect(new Set(cdrs.map(({ roaming }) => roaming))).to.have.keys(true, false);
    expect(new Set(cdrs.map(({ imsi, imei, msisdn }) => imsi + imei + msisdn)).size).to.equal(3);
    const snapshot = events.findIndex(({ type }) => type === 'node.snapshot-started');
    expect((await replay(events.slice(snapshot))).cdrs.at(-1)).to.deep.equal(cdrs.at(-1));
  });

  it('bills the same for each shipped log', async () => {
    for (const name of readdirSync(projectPath('fixtures/logs')).filter((file) => file.endsWith('.ndjson'))) {
      const lines = readFileSync(projectPath(`fixtures/logs/${name}`), 'utf8')
        .trim()
        .split('\n');
      const [events, anonymizer] = [lines.map((line) => JSON.parse(line)), new Anonymizer(keyOf(2))];
      const [before, after] = [
        await replay(events),
        await replay(events.map((e) => anonymizer.anonymize(e))),
      ];
      expect(after.cdrs.map(billed), name).to.deep.equal(before.cdrs.map(billed));
    }
  });

  it('merges no two values', () => {
    const pseudonyms = new Pseudonyms(keyOf(3));
    const upTo = (length) => Array.from({ length }, (_, at) => at);
    const padded = (at, length) => String(at).padStart(length, '0');
    for (const values of [
      upTo(256).map((rac) => pseudonyms.rac(rac)),
      upTo(1000).map((at) => pseudonyms.mcc(padded(at, 3))),
      upTo(1000).map((at) => pseudonyms.imsi(`262${padded(at, 3)}`)),
      upTo(100).map((at) => pseudonyms.phoneNumber(padded(at, 2))),
    ])
      expect(new Set(values).size).to.equal(values.length);
  });

  it('gives valid values, and keeps how they are related', () => {
    const pseudonyms = new Pseudonyms(keyOf(4));
    const imsi = pseudonyms.imsi('310260998877665');
    expect(imsi).to.match(/^00101\d{10}$/);
    expect(imsi.slice(3, 6))
      .to.equal(pseudonyms.mnc('260', '310'))
      .and.not.equal(pseudonyms.mnc('261', '310'));
    const imei = pseudonyms.imei('490154203237518');
    const doubled = [...imei].map((digit, at) => String(Number(digit) * (1 + (at % 2)))).join('');
    expect([...doubled].reduce((sum, digit) => sum + Number(digit), 0) % 10).to.equal(0);
    expect(pseudonyms.imei('4901542032375107')).to.equal(`${imei.slice(0, 14)}00`);
    expect(pseudonyms.ptmsi(0xc1234567) - pseudonyms.ptmsi(0x81234567)).to.equal(0x40000000);
    expect(pseudonyms.ptmsi(0x78123456) >>> 27).to.equal(0b01111);
    expect(pseudonyms.path('10.1.2.3:2123'))
      .to.equal(`${pseudonyms.address('10.1.2.3')}:2123`)
      .and.match(/^10\./);
    const [one, two] = ['2001:db8:1:2::1', '2001:db8:1:2:0:0:10.0.0.2'].map((ip) => pseudonyms.address(ip));
    expect([isIP(one), isIP(two), isIP(pseudonyms.address('192.0.2.1'))]).to.deep.equal([6, 6, 4]);
    expect(one.split(':', 4)).to.deep.equal(two.split(':', 4));
    expect(one).to.not.equal(two).and.not.include('db8');
    expect(['0.0.0.0', '::'].map((ip) => pseudonyms.address(ip))).to.deep.equal(['0.0.0.0', '::']);
  });

  it('takes a new key in each run of `sgsn events`, which reads a log file too', async () => {
    const log = projectPath('fixtures/logs/plain-session.ndjson');
    const { stdout } = sgsn(['events', log, '--anonymize', '--imsi', '001010000000001']);
    const { cdrs } = await replay(readEventLog(Buffer.from(stdout)));
    expect(cdrs.find(({ event }) => event === 'pdp-free').pdp.volIn).to.equal(10_000);
    const imeis = [cdrs[0].imei, new Pseudonyms(new SecretKey()).imei('001001000000010'), '001001000000010'];
    expect(new Set(imeis).size).to.equal(3);
  });
});
