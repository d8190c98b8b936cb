import { expect } from 'chai';
import { encodeChunk } from '../../src/journal/chunk.js';
import { lastEventsOf } from '../../src/journal/search.js';
import { IMSI, OTHER_IMSI, scenario } from '../support/lab.js';

describe("the search for a subscriber's events", () => {
  it('reads the journal backwards, parsing only chunks that name the subscriber', () => {
    const event = (seq) => encodeChunk([{ seq, mmId: seq, imsi: IMSI }]);
    const chunks = [undefined, `unread ${event(1)}`, event(2), 'not JSON', event(4), 'not JSON'];
    const atOrBefore = (_, wanted) => ({ key: Math.min(wanted, 5), value: chunks[Math.min(wanted, 5)] });
    const search = lastEventsOf({ atOrBefore }, IMSI, 2);
    const steps = Array.from({ length: 4 }, () => search.next());
    expect(steps.map(({ value }) => value?.map(({ seq }) => seq))).to.eql([
      undefined,
      undefined,
      undefined,
      [2, 4],
    ]);
  });

  scenario('finds its usage in a chunk that holds nothing else', async (lab) => {
    const online = [await lab.online(), await lab.online({ imsi: OTHER_IMSI })];
    online.forEach(({ session }, index) => session.send(Buffer.alloc(50 + index)));
    await lab.advance(1000);
    const { value } = lastEventsOf(lab.store, OTHER_IMSI, 1).next();
    expect(value).to.have.length(1);
    expect(value[0]).to.include({ type: 'charging.usage-reported', imsi: OTHER_IMSI, volIn: 51 });
  });
});
