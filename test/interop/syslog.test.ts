import { expect } from 'chai';
import { vtyClient } from '../admin/support.js';
import { SGSN } from './support/command.js';
import { withLab } from './support/lab.js';
import { isBound } from './support/nodes.js';
import { startSyslog, withOwnDevLog } from './support/syslog.js';

const VTY_PORT = 4245;
const CONFIG = `log stderr
 logging filter all 1
 logging level set-all error
log syslog local 3
 logging filter all 1
 logging color 0
 logging print category 0
 logging print category-hex 0
 logging print level 0
 logging print file 0
 logging level mm debug
sgsn
 gtp local-ip 127.0.0.1
`;

describe('log syslog', () => {
  let lab, syslog, reading;
  withLab(async (opened) => {
    lab = opened;
    syslog = startSyslog(lab);
  });
  afterEach(async () => {
    await lab.stop();
    clearInterval(reading);
  });
  after(() => syslog.close());

  async function start(name, command) {
    const peer = lab.start(name, withOwnDevLog(lab, [...command, '-c', 'sgsn.cfg']), { 'sgsn.cfg': CONFIG });
    await peer.until('its VTY listens', () => isBound('tcp', '127.0.0.1', VTY_PORT));
    return { peer, vty: await vtyClient(VTY_PORT) };
  }

  it("has OsmoSGSN's priorities, time and tag", async () => {
    // OsmoSGSN stops altogether while its logger does not read.
    reading = setInterval(() => syslog.read(), 10);
    const headers = {};
    for (const [name, command] of Object.entries({ theirs: ['osmo-sgsn'], ours: SGSN })) {
      const { peer, vty } = await start(name, command);
      headers[name] = [];
      for (const level of ['debug', 'info', 'notice', 'error', 'fatal']) {
        const find = () => syslog.read().find((message) => message.includes(`${name} at ${level}`));
        await Promise.all([vty.ask(`logp mm ${level} ${name} at ${level}`), peer.until(level, find)]);
        headers[name].push(
          /^(<\d+>)[A-Z][a-z]{2} [ \d]\d \d\d:\d\d:\d\d (\S+) /.exec(find()).slice(1).join(''),
        );
      }
      await lab.stop();
    }
    expect(headers.ours).to.deep.equal([159, 158, 157, 155, 154].map((priority) => `<${priority}>OsmoSGSN:`));
    expect(headers.ours).to.deep.equal(headers.theirs);
  });

  it('goes on while the logger stalls, and accounts for every line', async () => {
    const { peer, vty } = await start('stalled', SGSN);
    const LINES = 1000;
    for (let line = 0; line < LINES; line++)
      await vty.ask(`logp mm info stalled ${line} ${'x'.repeat(3000)}`);
    const dropped = Number(/dropped:syslog: +(\d+)/.exec(await vty.ask('show rate-counters'))[1]);
    expect(dropped).to.be.within(1, LINES - 300);
    const numbers = () => syslog.read().flatMap((message) => /stalled (\d+)/.exec(message)?.[1] ?? []);
    await peer.until('the waiting lines come', () => numbers().length >= LINES - dropped);
    expect(numbers().map(Number)).to.deep.equal([...Array(LINES - dropped).keys()]);

    await vty.ask('enable', 'configure terminal', 'log syslog daemon', 'end', 'logp mm error moved');
    await peer.until('the facility changes', () => syslog.read().some((text) => /^<27>.*moved$/.test(text)));
  });
});
