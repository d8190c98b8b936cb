import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import { formatCdrs } from '../../../sinks/cdr-csv.js';
import { csvLines } from '../../../src/billing/verify/sources/csv-lines.js';
import { verify } from '../../../src/billing/verify/verify.js';
import { Replay } from '../../../src/core/replay.js';
import { checkJournal, openJournal } from '../../../src/journal/open.js';
import { repairJournal } from '../../../src/journal/repair/repair.js';
import { fileWithWaitingRows, folderWith } from '../../journal/support.js';
import { projectPath, scratch } from '../../support/files.js';

async function reportOf(folder, csv, sink = 'csv') {
  const store = openJournal(folder, 'read');
  const sources = [csvLines(csv.split('\n'), sink)];
  return verify(store, sources, { damage: checkJournal(folder) }).finally(() => store.close());
}

describe('verify: journals on disk', () => {
  for (const version of [1, 2]) {
    it(`finds a journal of format ${version}, whose CDRs have no numbers, in its CSV file`, async () => {
      const fixture = (name) => readFileSync(projectPath(`fixtures/journal-v${version}/${name}`));
      const csv = fixture('cdr.csv').toString();
      const { differences, matched } = await reportOf(folderWith(gunzipSync(fixture('data.mdb.gz'))), csv);
      expect(differences).to.deep.equal([]);
      expect(matched.get('rows')).to.equal(csv.split('\n').length - 2);
    });
  }

  for (const [what, texts, lost] of [
    ['CDRs', ['"event":"pdp-act"'], []],
    ['events and CDRs', ['"event":"pdp-act"', 'gtp.context-created'], ['cdrs', 'events']],
  ]) {
    it(`finds destroyed ${what}, and no difference after the repair that it advises`, async () => {
      const { bytes, cdrs } = await fileWithWaitingRows();
      const text = texts.reduce(
        (all, each) => all.replaceAll(each, '#'.repeat(each.length)),
        bytes.toString('latin1'),
      );
      const [damaged, repaired] = [folderWith(Buffer.from(text, 'latin1')), join(scratch(), 'repaired')];
      const before = await reportOf(damaged, formatCdrs(cdrs), 'trap');
      expect([...new Set(before.differences.map(({ kind }) => kind))]).to.deep.equal(['damaged']);

      const repair = await repairJournal(damaged, repaired, () => new Replay());
      expect([...new Set(repair.lost.map(({ table }) => table))]).to.have.members(lost);
      const { differences, notes, records, matched } = await reportOf(repaired, formatCdrs(cdrs), 'trap');
      expect(differences).to.deep.equal([]);
      expect(matched.get('rows')).to.equal(records);
      expect([records < cdrs.length, notes.some(({ kind }) => kind === 'lost')]).to.deep.equal([
        lost.length > 0,
        lost.length > 0,
      ]);
    });
  }
});
