import { expect } from 'chai';
import { decodeBssgp } from '../../src/codec/bssgp/index.js';
import { decodeNs } from '../../src/codec/ns/index.js';
import { DIALECTS, DYNAMIC_SNS, ns, OWN_CELL, startPcu } from '../gb/ns-support.js';
import { CIPHERED, FAR_HOST, scenario } from '../support/lab.js';
import { seededRandom } from '../support/world.js';
import { GbImpostor, IMPOSTOR } from './impostor-gb.js';

const STRIKES = 1500;

function kindOf(bytes) {
  const pdu = decodeNs(bytes);
  return pdu.type === 'unitdata' ? `bssgp ${decodeBssgp(pdu.sdu).type}` : pdu.type;
}

describe('an impostor on Gb', () => {
  for (const [name, [lines, dialect]] of Object.entries(DIALECTS)) {
    const config = CIPHERED + ns(...DYNAMIC_SNS) + lines;
    scenario(
      `${name}: takes no link, cell or packet, though 15% of datagrams are lost`,
      config,
      async (lab) => {
        const random = seededRandom(5);
        const below = (limit) => random() % limit;
        await startPcu(lab, dialect);
        const impostor = new GbImpostor(lab, below);
        const [sent, drawn] = [new Set(), new Set()];
        let loss = 0;
        lab.world.link = (datagram) => {
          impostor.overhear(datagram);
          if (datagram.from.address === IMPOSTOR) sent.add(kindOf(datagram.bytes));
          if (datagram.to.address === IMPOSTOR) drawn.add(kindOf(datagram.bytes));
          return below(100) < loss ? [] : [1];
        };
        const { session, context } = await lab.online();
        const [bvc, events] = [lab.sgsn.gb.bvcs.ofCell(OWN_CELL), lab.events.length];
        loss = 15;
        for (let strike = 0; strike < STRIKES; strike++) {
          impostor.strike();
          if (strike % 10 === 0) lab.ggsn.sendDownlink(context, Buffer.alloc(40));
          await lab.advance(20);
        }
        loss = 0;
        await lab.run(session.ping(FAR_HOST, 84, 500));
        // Nine kinds of NS, eight of IP-SNS and fifteen of BSSGP.
        expect(sent.size).to.equal(32);
        expect([...drawn])
          .to.include('bssgp suspend-nack')
          .and.not.include('bssgp dl-unitdata');
        expect(lab.sgsn.gb.bvcs.ofCell(OWN_CELL)).to.equal(bvc);
        expect(lab.events.slice(events).filter(({ type }) => !/usage/.test(type))).to.deep.equal([]);
        expect(lab.count('gb', 'ns:taken_over')).to.equal(0);
        expect(lab.count('gb', 'bssgp:not_owner')).to.be.above(100);
      },
    );
  }
});
