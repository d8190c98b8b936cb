import { expect } from 'chai';
import { RncLink } from '../../src/simulator/index.js';
import { connect } from '../iu/sigtran-rig.js';
import { onConsole } from './support.js';

const CONFIG = `cs7 instance 0
 sccp-timer ias 99
 asp stp 2905 0 m3ua tcp
 sccp-address rnc
  point-code 0.23.1
`;

describe('show cs7', () => {
  onConsole(
    'shows the link as it comes up, its connections, and a destination that goes',
    async ({ lab: { world }, host, vty }) => {
      const { ask } = await vty();
      const show = (what) => ask(`show cs7 instance 0 ${what}`);
      await world.advance(10);
      expect(await show('asp')).to.match(
        /stp .* ASP_DOWN +m3ua +127.0.0.1:2905 *\n {2}stp: m3ua\/tcp, last failure: ECONNREFUSED/,
      );
      const rnc = await RncLink.listen(world, { pointCode: 185, port: 2905 });
      await world.run(rnc.available);
      connect(rnc);
      await world.advance(10);
      expect(await show('as active')).to.match(/AS_ACTIVE +1 +0.23.4/);
      expect(await show('sccp connections')).to.match(
        /\nI \w{6} 142 {2}0.23.4 ACTIVE +000001 142 {2}0.23.1\nConnections: 1/,
      );
      expect(await show('sccp timers')).to.include('sccp-timer ias 99');
      expect([...host.node.peers()].find(({ kind }) => kind === 'STP')).to.include({ name: 'stp', up: true });
      rnc.announce(false);
      await world.advance(10);
      expect(await show('route')).to.match(/0.23.1 +unavailable/);
      expect(await show('sccp addressbook')).to.match(/rnc +0.23.1 +142 +unavailable/);
      expect(await ask('show cs7 instance 1 asp')).to.equal(
        'No SS7 instance 1 found\n% Only SS7 instance 0 is running.',
      );
      await ask(
        'enable',
        'configure terminal',
        'cs7 instance 0',
        'sccp-timer ias 77',
        'point-code delimiter dash',
        'end',
      );
      expect(await show('sccp timers')).to.include('sccp-timer ias 77');
      expect(await show('sccp users')).to.include('0-23-4');
    },
    CONFIG,
  );
});
