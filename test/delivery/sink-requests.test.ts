import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { awaitOutcome } from '../../src/delivery/await-outcome.js';
import { rewindRequest } from '../../src/delivery/rewind.js';
import { serveSinkRequests } from '../../src/delivery/serve-sink-requests.js';
import { leaveRequest } from '../../src/delivery/sink-requests.js';
import { scopeOf } from '../../src/platform/scope.js';
import { scratch } from '../support/files.js';
import { Lab } from '../support/lab.js';

describe("the requests of 'sgsn sinks'", () => {
  it('get the outcome that the daemon committed', async () => {
    const lab = await Lab.start();
    await lab.online();
    const { journal, env } = lab.sgsn;
    const folder = scratch();
    mkdirSync(join(folder, 'journal'));
    const outcomeOf = (file) => awaitOutcome(journal, folder, file);
    const requests = [
      { name: 'trap', cursor: 1 },
      { name: 'trap', cursor: 0 },
      { name: 'trap' },
      { name: 'gone' },
    ];
    const files = [];
    for (const request of requests) files.push(await leaveRequest(folder, request));
    files.push('sink-request-1.json');
    writeFileSync(join(folder, 'journal', files[4]), '{');
    expect(await outcomeOf(files[0])).to.equal('no daemon');
    expect((await outcomeOf('sink-request-2.json')).failure).to.include('no outcome was reported');

    // Retention has meanwhile dropped the first event.
    journal.setMeta('first', 2);
    await lab.advance();
    const scope = scopeOf(env);
    await serveSinkRequests({ ...env, ...scope }, lab.sgsn, folder);
    await lab.advance();
    scope.close();
    expect((await Promise.all(files.map(outcomeOf))).map(({ failure }) => failure)).to.deep.equal([
      undefined,
      'CDR sink trap was rewound only to cursor 1, as older records have left the journal',
      'CDR sink trap was not forgotten, as it is configured',
      'Ignored a request for the CDR sink gone, which is no longer known',
      "Ignored a request of 'sgsn sinks' that cannot be read",
    ]);
  });

  it("find a CDR by its number, and ask for the journal's id where two have it", () => {
    const cdrs = [
      { seq: 2 },
      { seq: 4, journal: 'a', number: 1, time: 'Monday' },
      { seq: 6, journal: 'a', number: 2 },
      { seq: 9, journal: 'b', number: 1, time: 'Tuesday' },
    ];
    const cursorFor = (target) =>
      rewindRequest({ chunks: () => [cdrs] }, { name: 'csv', cursor: 9 }, target).cursor;
    expect([cursorFor({ number: 2 }), cursorFor({ journal: 'b', number: 1 })]).to.deep.equal([5, 8]);
    expect(() => cursorFor({ number: 1 })).to.throw('cdr:a:1 of Monday, or cdr:b:1 of Tuesday');
    expect(() => cursorFor({ journal: 'b', number: 2 })).to.throw('holds no CDR number 2 of b');
  });
});
