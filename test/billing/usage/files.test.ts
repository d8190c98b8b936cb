import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { A, csv, HEADER, report, row } from './support.js';

const ROWS = [
  row(0, 'act', 0, 0, 0),
  `20260301120001000,${A},,,101,23,,update`,
  row(60, 'free', 60, 1484, 20),
];
const PLAIN = csv(ROWS);
const GROUPS = { [A]: [1, 60, 1484, 20] };
const cells = (change) => PLAIN.replace(/.+/g, (line) => change(line.split(',')).join(','));

describe('usage: files', () => {
  const alike = {
    gzip: gzipSync(PLAIN),
    'joined gzip members': Buffer.concat([gzipSync(csv(ROWS.slice(0, 1))), gzipSync(PLAIN)]),
    'a BOM, also in the middle': `\ufeff${PLAIN}\ufeff${PLAIN}`,
    'UTF-16 in gzip': gzipSync(Buffer.from(`\ufeff${PLAIN}`, 'utf16le')),
    CRLF: PLAIN.replaceAll('\n', '\r\n'),
    semicolons: PLAIN.replaceAll(',', ';'),
    'tabs after commas': PLAIN + PLAIN.replaceAll(',', '\t'),
    'a title and blank rows': `"CDRs, March",,\n\n${PLAIN.replaceAll('\n', '\n,,,\n\n')}`,
    'no header and no last newline': ROWS.join('\n'),
    'quotes around everything': cells((all) => all.map((cell) => `"${cell}"`)),
    'moved columns': cells((all) => ['x', ...Array.from({ length: 16 }, (_, at) => all[15 - at])]),
    'thousands and decimals': PLAIN.replace('1484,20', '"1,484",20.00'),
    'thousands in a timestamp': PLAIN.replace('20260301120100000', '20.260.301.120.100.000'),
    'an IMSI kept as text': PLAIN.replaceAll(A, `="${A}"`),
  };
  for (const [what, content] of Object.entries(alike)) {
    it(`reads ${what}`, async () => {
      expect(await report([content])).to.deep.equal({ groups: GROUPS, notes: [] });
    });
  }

  it("restores a test network's leading zeros, so that a copy adds nothing", async () => {
    const { groups, notes } = await report([PLAIN, PLAIN.replaceAll(A, '1010000000001')]);
    expect(groups).to.deep.equal(GROUPS);
    expect(notes.join()).to.match(/leading zeros.*: 2, first at .*1.csv line 2$/);
    expect((await report([PLAIN.replaceAll(A, '2620112345678')])).groups).to.have.keys('2620112345678');
  });

  it('names an empty file, as a failed export leaves one', async () => {
    expect((await report([PLAIN, ''])).notes.join()).to.match(/^files that are empty: 1, first at .*1.csv$/);
  });

  it('passes over a torn line, and names it', async () => {
    const { groups, notes } = await report([[ROWS[0], ROWS[2].slice(0, -6), ROWS[2]]]);
    expect(groups).to.deep.equal(GROUPS);
    expect(notes.join()).to.match(/left out: 1, first at .* line 3$/);
  });

  it('reads the commas and quotes that OsmoSGSN leaves in an APN', async () => {
    const rows = ['a,b', '"open', '"c,d"', "'=1"].map((apn, id) => row(0, 'act', 0, 0, 0, { apn, id }));
    expect((await report([rows], 'apn')).groups).to.have.keys('a,b', '"open', 'c,d', '=1');
  });

  const refused = [
    [PLAIN.replace(A, '1.01E+12'), /line 2: imsi '1.01E\+12' is in exponent form: a spreadsheet/],
    [
      PLAIN.replace('20260301120100000', '"2,02603E+16"'),
      /line 4: timestamp '2,02603E\+16' is in exponent form/,
    ],
    [PLAIN.replace('20260301120100000', '20260230120100000'), /line 4: timestamp .* is not a time/],
    [PLAIN.replace('1484', '1.000'), /line 4: vol_in '1.000' is not clear/],
    [PLAIN.replace('1484', '-5'), /line 4: vol_in '-5' is not a whole number/],
    [HEADER.replace('vol_out', 'other'), /line 1: the header lacks vol_out$/],
    [gzipSync(PLAIN).subarray(0, 60), /gzip data is cut short/],
    ['PK\x03\x04', /it is a workbook/],
    ['{"v":1,"seq":1,"type":"node.started"}\n', /it is an event log, not a file of CDRs/],
    [JSON.stringify([{ v: 1, type: 'gmm.resumed' }], undefined, 2), /it is an event log, not/],
    [JSON.stringify(Array(5000).fill({ v: 1, type: 'gmm.resumed' })), /it is an event log/],
    ['name,age\nx,3\n', /is not a CDR file/],
    ['x'.repeat(200_000), /line 1 is too long/],
  ];
  for (const [content, message] of refused) {
    it(`refuses with ${message}`, async () => {
      expect((await report([content]).catch((error) => error)).message).to.match(message);
    });
  }
});
