import { expect } from 'chai';
import { verdictOf } from '../../src/admin/console/verdict.js';
import { timeline } from '../../src/admin/http/timeline.js';
import { hostOf } from '../../src/daemon/host.js';
import { ACKNOWLEDGE, twoNodes, watchGtp } from '../core/transfer/support.js';
import { CIPHERED, FAR_AREA, IMSI } from '../support/lab.js';

function verdictAt({ sgsn, store }) {
  const scan = timeline(hostOf(sgsn, store, { env: sgsn.env }), IMSI, 0, Infinity);
  let step = scan.next();
  while (!step.done) step = scan.next();
  const { title, text } = verdictOf(step.value.subscriber, step.value.steps);
  return `${title}. ${text}`;
}

describe("the console's verdict on a move", () => {
  twoNodes(
    'tells of a missing acknowledgement, and of a GGSN that refuses',
    CIPHERED,
    async (north, south) => {
      const { phone, context } = await north.online();
      north.ggsn.table.remove(context);
      watchGtp(north, (type) => (type === ACKNOWLEDGE ? [] : undefined));
      await north.run(phone.moveTo(FAR_AREA, south.bss));
      await north.advance();
      expect(verdictAt(north)).to.match(/may have moved.*sent to neighbor "south"/);
      expect(verdictAt(south)).to.match(/“internet” was lost in the move.*cause 192/);
      watchGtp(north);
      await north.advance(6000);
      expect(verdictAt(north)).to.equal('Offline. It has moved to another SGSN or an MME.');
    },
  );

  twoNodes('tells of an arrival while the HLR is away', CIPHERED, async (north, south) => {
    const { phone } = await north.online();
    south.sgsn.network.core.peers.hlr.updateLocation = () => false;
    await north.causeOf(phone.moveTo(FAR_AREA, south.bss));
    await north.advance();
    expect(verdictAt(south)).to.match(/^Offline: update rejected with cause 17.*The HLR did not answer/);
  });
});
