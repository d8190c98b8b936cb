import { linkSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { CDR_CSV_HEADER } from '../../../sinks/cdr-csv.js';
import { CSV_FORMAT, RowReader } from '../../../src/billing/verify/csv-format.js';
import { FileRepairs } from '../../../src/billing/verify/mend-files.js';
import { rotatedFiles } from '../../../src/billing/verify/rotated-files.js';
import { CsvFiles } from '../../../src/billing/verify/sources/csv-files.js';
import { verify } from '../../../src/billing/verify/verify.js';
import { scratch } from '../../support/files.js';
import { Lab } from '../../support/lab.js';
import { addCsvSink, brief, live } from './support.js';

const csv = (rows) => `${CDR_CSV_HEADER}${rows.join('\n')}\n`;

function filesOf(...contents) {
  const folder = scratch();
  return contents.map((content, at) => {
    writeFileSync(join(folder, `cdr.csv.${at}`), content, { mode: 0o640 });
    return join(folder, `cdr.csv.${at}`);
  });
}

describe('verify: files', () => {
  let lab, rows;
  const check = async (paths, options = {}) =>
    brief(await verify(lab.store, [new CsvFiles(() => paths)], options));
  before(async () => {
    lab = await Lab.start();
    ({ rows } = addCsvSink(lab));
    await live(lab, 2);
  });

  const cells = (change) => csv(rows).replace(/.+/g, (line) => change(line.split(',')).join(','));
  const alike = {
    'rotated and gzipped files in any order': () => [csv(rows.slice(5)), '', gzipSync(csv(rows.slice(0, 5)))],
    'UTF-16 with CRLF': () => [Buffer.from(`\ufeff${csv(rows).replaceAll('\n', '\r\n')}`, 'utf16le')],
    semicolons: () => [csv(rows).replaceAll(',', ';')],
    'no header and no last newline': () => [rows.join('\n')],
    'quoted and padded cells': () => [
      cells((all) => Array.from({ length: 17 }, (_, at) => `"${all[at] ?? ''}"`)),
    ],
    'thousands and decimals': () => [
      csv(rows)
        .replace(/^(\d\d)(\d{15})/gm, (_, a, b) => a + b.replace(/.../g, '.$&'))
        .replaceAll(',0,', ',0.0,'),
    ],
    'moved columns': () => [cells((all) => ['x', ...Array.from({ length: 16 }, (_, at) => all[15 - at])])],
  };
  for (const [what, contents] of Object.entries(alike))
    it(`reads ${what}`, async () => expect(await check(filesOf(...contents()))).to.deep.equal([]));

  it('reads a file once, by whatever names it is given', async () => {
    const [path] = filesOf(csv(rows));
    linkSync(path, `${path}.link`);
    expect(await check([path, `${path}.link`, path])).to.deep.equal([]);
  });

  it('matches the row of any APN that a phone can choose', () => {
    for (const apn of [' a ', 'a,b', '"', 'a;b', '=1', 'a\tb\n', 'é|\u0085', '']) {
      const [record] = CSV_FORMAT.spell([{ ...lab.cdrs[1], pdp: { ...lab.cdrs[1].pdp, apn } }]);
      const copy = new RowReader(0, expect.fail).read(record.written ?? record.text);
      expect(copy).to.include({ key: record.key, text: record.text });
    }
  });

  for (const [content, message] of [
    ['name,age\nx,3\n', /cdr.csv.0 is not a CDR file/],
    [csv(['2.02603E+16,1,,,1,1,,attach']), /cdr.csv.0 line 2: timestamp .* is in exponent form/],
    [gzipSync(CDR_CSV_HEADER).subarray(0, 40), /gzip data is cut short/],
  ]) {
    it(`refuses with ${message}`, async () => {
      expect((await check(filesOf(content)).catch((error) => error)).message).to.match(message);
    });
  }

  it("finds a file's rotated siblings, and no other", () => {
    const folder = scratch();
    const ours = [
      'cdr.csv',
      'cdr.csv.1',
      'cdr.csv.2.gz',
      'cdr.csv-20260301',
      'cdr-2026-03-01.csv.gz',
      'cdr.csv.missing-a-1',
    ];
    for (const name of [...ours, 'cdr.csv.bak', 'cdr-south.csv', '.cdr.csv.unmended-1', 'cdr.log.1'])
      writeFileSync(join(folder, name), '');
    mkdirSync(join(folder, 'cdr.csv.3'));
    expect(rotatedFiles(join(folder, 'cdr.csv')).map((path) => basename(path))).to.have.members(ours);
  });

  async function removeLines(paths) {
    const repairs = new FileRepairs();
    await check(paths, { repairsOf: () => repairs });
    const replaced = [];
    for await (const file of repairs.removeLines(paths)) replaced.push(file);
    return replaced;
  }

  it("takes out doubled rows, and keeps other programs' bytes, the packing, the mode and the original", async () => {
    const foreign = '20010101000000000,1,,,1,1,,pdp-act,0,,,caf\xe9,,0,0,1\r';
    const packed = gzipSync(Buffer.from(csv([rows[0], foreign, ...rows.slice(4)]), 'latin1'));
    const paths = filesOf(csv(rows.slice(0, 6)), packed);
    const [{ original, ...replaced }] = await removeLines(paths);
    expect(replaced).to.deep.equal({ path: paths[1], rows: 3 });
    expect(gunzipSync(readFileSync(paths[1])).toString('latin1')).to.equal(csv([foreign, ...rows.slice(6)]));
    expect(statSync(paths[1]).mode & 0o777).to.equal(0o640);
    expect(readFileSync(original)).to.deep.equal(packed);
  });

  it('leaves a file as it is if it cannot find the lines again', async () => {
    const bytes = Buffer.from(`\ufeff${csv([...rows, rows[0]])}`, 'utf16le');
    const [path] = filesOf(bytes);
    expect((await removeLines([path]).catch((error) => error)).message).to.match(/not UTF-8.*left as it is/);
    expect(readFileSync(path)).to.deep.equal(bytes);
    expect(readdirSync(join(path, '..'))).to.deep.equal(['cdr.csv.0']);
  });
});
