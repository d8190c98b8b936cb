import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { EventLogError, readEventLog, replay } from '../../src/index.js';
import { damaged, SEED } from '../support/bytes.js';
import { sgsn } from '../support/command.js';
import { projectPath, scratch } from '../support/files.js';

const LOG = projectPath('fixtures/logs/osmo-ggsn-story.ndjson');
const text = readFileSync(LOG, 'utf8');
const lines = text.trimEnd().split('\n');
const events = lines.map((line) => JSON.parse(line));
const pretty = (value) => JSON.stringify(value, undefined, 2);
/** The events from one index to below another, as `sgsn events --since --until` writes them. */
const part = (from, to?) =>
  events
    .slice(from, to)
    .map((event, at) => `${JSON.stringify(at === 0 && from > 0 ? { ...event, skipped: from } : event)}\n`)
    .join('');
const expectedCsv = (log) => readFileSync(log.replace('.ndjson', '.csv'), 'utf8');

/** The first bytes, which tell the form, come one by one. */
async function* inPieces(bytes, size) {
  for (let at = 0; at < bytes.length;) yield bytes.subarray(at, (at += at < 5 ? 1 : size));
}

describe('replay', () => {
  for (const name of readdirSync(projectPath('fixtures/logs')).filter((file) => file.endsWith('.ndjson'))) {
    it(`gives the recorded CSV of ${name}, byte for byte, and has its line in the docs`, async () => {
      const log = pathToFileURL(createRequire(import.meta.url).resolve(`event-sgsn/logs/${name}`)).href;
      expect((await replay(readEventLog(log))).csv).to.equal(
        expectedCsv(projectPath(`fixtures/logs/${name}`)),
      );
      expect(readFileSync(projectPath('docs/testing.md'), 'utf8')).to.include(`| \`${name}\``);
    });
  }

  it('gives the same CSV in any zone and locale, for the logs of two journals in a row', () => {
    const other = projectPath('fixtures/logs/crash.ndjson');
    const env = { ...process.env, TZ: 'Asia/Kolkata', LC_ALL: 'ar_EG.UTF-8' };
    expect(sgsn(['replay', LOG, other], { env }).stdout).to.equal(
      expectedCsv(LOG) + expectedCsv(other).replace(/.*\n/, ''),
    );
  });

  for (const [form, bytes] of Object.entries({
    'a BOM': Buffer.from(`\ufeff${text}`),
    'times with an offset': Buffer.from(text.replaceAll('Z"', '+00:00"')),
    CRLF: Buffer.from(text.replaceAll('\n', '\r\n')),
    'UTF-16 with a BOM': Buffer.from(`\ufeff${text}`, 'utf16le'),
    'big-endian UTF-16 without one': Buffer.from(text, 'utf16le').swap16(),
    'blank lines and no last newline': Buffer.from(`\n${lines.join('\n \n')}`),
    gzip: gzipSync(text),
    'gzipped files in a row': Buffer.concat([gzipSync(part(0, 9)), gzipSync(part(9))]),
    'pretty-printed objects': Buffer.from(events.map(pretty).join('\n')),
    'a pretty-printed array': Buffer.from(pretty(events)),
    'an array on one line': Buffer.from(JSON.stringify(events)),
    'exports that overlap': Buffer.from(part(0, 20) + part(12, 15) + part(17)),
    'files with a BOM and no last newline in a row': Buffer.from(
      `\ufeff${part(0, 9).trim()}\ufeff${part(9)}`,
    ),
  })) {
    it(`reads ${form} the same, however the input is cut`, async () => {
      for (const size of [7, 1 << 16]) {
        expect((await replay(readEventLog(inPieces(bytes, size)))).csv).to.equal(expectedCsv(LOG));
      }
    });
  }

  for (const [what, edited, message] of [
    ['a torn line', lines.with(4, lines[4].slice(0, 40)), /line 5: damaged/],
    [
      'a wrong field',
      lines.with(1, lines[1].replace(/"tlli":\d+/, '"tlli":"x"')),
      /line 2: damaged: field "tlli"/,
    ],
    ['a gap', lines.toSpliced(3, 1), /line 4: gap: expected event 4, found 5/],
    ['a missing start', lines.slice(2), /line 1: gap/],
    ['a doubled line', lines.toSpliced(3, 0, lines[2]), /line 4: repeated/],
    [
      'an unknown version',
      lines.with(2, lines[2].replace('"v":1', '"v":2')),
      /line 3: unknown event version 2/,
    ],
    ['an endless line', [lines[0], `{"x":"${'x'.repeat(1 << 20)}`], /line 2: too long/],
  ]) {
    it(`names the line of ${what}, and exits with 2`, () => {
      const { status, stderr } = sgsn(['replay', '-'], { input: edited.join('\n') });
      expect(stderr).to.match(message);
      expect(status).to.equal(2);
    });
  }

  for (const [what, input, message] of [
    ['a CSV file', expectedCsv(LOG), /line 1: this is a CSV file of CDRs/],
    ['CSV rows without a header', expectedCsv(LOG).replace(/.*\n/, ''), /line 1: this is a CSV file/],
    ['CDRs as JSON', '{"v":1,"event":"attach","imsi":"1"}', /line 1: this is a JSON file of CDRs/],
    ['an array that is cut short', pretty(events).slice(0, -2), /the array is cut short/],
    [
      'a torn object among pretty ones',
      `\n${pretty(events[0]).slice(0, -1)}${pretty(events[1])}`,
      /line 2: damaged/,
    ],
    ['gzip that is cut short', gzipSync(text).subarray(0, -20), /gzip data is cut short/],
    ['logs in the wrong order', part(9) + part(0, 9), /oldest first/],
  ]) {
    it(`names ${what}`, async () => {
      const error = await replay(readEventLog(Buffer.from(input))).catch((thrown) => thrown);
      expect(error).to.be.instanceOf(EventLogError);
      expect(error.message).to.match(message);
    });
  }

  it('reads braces and quotes in a string as text', async () => {
    const apn = '}\\"{],';
    const { cdrs } = await replay(
      readEventLog(Buffer.from(text.replaceAll('"internet"', JSON.stringify(apn)))),
    );
    expect(cdrs.at(-1).pdp.apn).to.equal(apn);
  });

  it('reads files in a row, each in its own form, and warns of events between them', async () => {
    const [first, second, third] = ['a.gz', 'b', 'c'].map((name) => join(scratch(), name));
    writeFileSync(first, gzipSync(part(0, 9)));
    writeFileSync(second, lines.slice(9).join('\r\n'), 'utf16le');
    writeFileSync(third, part(12));
    expect((await replay(readEventLog([first, second]))).csv).to.equal(expectedCsv(LOG));
    expect(sgsn(['replay', first, third]).stderr).to.include(`${third}: line 1: 3 events lie between`);
  });

  it('gives CDRs or an EventLogError for any bytes', async () => {
    const property = fc.asyncProperty(damaged([Buffer.from(text)]), async (bytes) => {
      const result = await replay(readEventLog(bytes)).catch((error) => error);
      return result instanceof EventLogError || typeof result.csv === 'string';
    });
    await fc.assert(property, { seed: SEED, numRuns: 300 });
  });

  it('prints the projections as they were at a time', () => {
    const { time } = lines
      .map((line) => JSON.parse(line))
      .find(({ type }) => type === 'charging.interval-elapsed');
    const state = JSON.parse(sgsn(['replay', LOG, '--state', '--until', time]).stdout);
    expect(state.mmContexts[0].state).to.equal('attached');
    expect(state.pdpContexts[0]).to.include({ sm: 'active', tunnel: 'up' });
  });

  it('says in one line what is wrong with its arguments', () => {
    for (const args of [
      [],
      ['missing.ndjson'],
      [scratch()],
      ['--state-dir', scratch()],
      [LOG, '--until', 'noon'],
    ]) {
      const { status, stdout, stderr } = sgsn(['replay', ...args]);
      expect([status, stdout, stderr.split('\n').length], stderr).to.deep.equal([2, '', 2]);
    }
  });
});
