import { expect } from 'chai';
import { onConsole } from './support.js';

describe('offload on the VTY', () => {
  onConsole('says what the config lacks, shows its progress, and stops', async ({ lab, vty }) => {
    const { phone } = await lab.online();
    phone.link.leave();
    const client = await vty();
    const after = (...lines) => client.ask('configure terminal', 'sgsn', ...lines, 'end', 'offload 5');
    expect(await client.ask('enable', 'offload')).to.include('% Cannot offload: this node has no NRI');
    expect(await after('nri bitlen 4', 'nri add 1')).to.include('no null NRI');
    expect(await after('nri null add 0')).to.include("no 'neighbor'");
    expect(await after('neighbor b', 'gtp remote-ip 127.0.0.4', 'nri 2')).to.include('Offloading 5 phones');
    await lab.advance(1000);
    expect(await client.ask('show offload')).to.equal(
      `Offload: running, at 5 phones a second
  Moved: 0
  Routed back to this node: 0
  Left: 1 phones, 1 sessions
    Being paged, or on their way: 1`,
    );
    await client.ask('configure terminal', 'sgsn', 'nri null del 0', 'end');
    expect(await client.ask('show offload')).to.include('Offload: halted, as the pool has no null NRI');
    expect(await client.ask('no offload', 'show offload')).to.equal('Offload: off');
  });
});
