import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { readJournal, replay } from '../../src/index.js';
import { Phone } from '../../src/simulator/index.js';
import { vtyClient } from '../admin/support.js';
import { background, sgsn, startNetwork } from '../support/command.js';
import { ctrlClient } from '../support/ctrl-client.js';
import { FAR_HOST, HOME, IMSI, OTHER_IMSI } from '../support/lab.js';

const parse = (ndjson) =>
  ndjson
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

describe('the daemon, on real sockets', () => {
  let network, csv, follower;
  const traps = [];
  const events = (...args) => sgsn(['events', '--state-dir', network.folder, ...args]).stdout;

  before(async () => {
    network = await startNetwork(' cdr trap');
    follower = background(['events', '--state-dir', network.folder, '--follow']);
    const ctrl = await ctrlClient(network.portOf('CTRL'));
    await new Phone(network.bss, { imsi: OTHER_IMSI }).attach();
    const phone = new Phone(network.bss, { imsi: IMSI, registration: { ptmsi: 0xc0000001, rai: HOME } });
    await phone.attach();
    await (await phone.activate({ apn: 'internet' })).ping(FAR_HOST, 1400);
    await phone.detach();
    while (!traps.at(-1)?.includes('pdp-free')) traps.push(await ctrl.next());
    await follower.until(/sm.context-released/);
    expect(await network.daemon.stop()).to.equal(0);
    csv = readFileSync(join(network.folder, 'cdr.csv'), 'utf8');
  });

  after(() => Promise.all([network.close(), follower.stop()]));

  it('sends the lines of the CSV file as cdr-v1 TRAPs', () => {
    expect(traps).to.have.length(8);
    expect(traps).to.deep.equal(
      csv
        .split('\n')
        .slice(1, -1)
        .map((line) => `TRAP 0 cdr-v1 ${line}`),
    );
  });

  it('lets `events --follow` read the journal while it runs', () => {
    expect(events().startsWith(follower.output)).to.equal(true);
  });

  it('replays its journal, and the exported log, to the live CSV', async () => {
    expect(sgsn(['replay', '--state-dir', network.folder]).stdout).to.equal(csv);
    expect(sgsn(['replay', '-'], { input: events() }).stdout).to.equal(csv);
    expect((await replay(readJournal(network.folder))).csv).to.equal(csv);
  });

  it('picks a subscriber from its first event on, and that log replays too', () => {
    const log = events('--imsi', IMSI);
    expect(parse(log)[0]).to.include({ type: 'gmm.attach-requested' }).and.not.have.property('imsi');
    expect(sgsn(['replay', '-'], { input: log }).stdout).to.equal(
      csv.replace(new RegExp(`.*${OTHER_IMSI}.*\n`), ''),
    );
  });

  it('picks by time, and says what a late start cannot bill', () => {
    const all = parse(events());
    const { time } = all.find(({ type }) => type === 'gmm.detach-requested');
    expect(parse(events('--since', time, '--until', time)).map(({ seq }) => seq)).to.deep.equal(
      all.filter((event) => event.time === time).map(({ seq }) => seq),
    );
    const { status, stderr } = sgsn(['replay', '-'], { input: events('--since', time) });
    expect([status, stderr]).to.match(/^0,.*began before this log/);
  });
});

describe('shutdown close-sessions', () => {
  it('deletes and bills every session, and then stops', async () => {
    const network = await startNetwork();
    try {
      const phone = new Phone(network.bss, { imsi: IMSI });
      await phone.attach();
      await (await phone.activate()).ping(FAR_HOST, 100);
      (await vtyClient(network.portOf('VTY'))).socket.write('enable\nshutdown close-sessions\n');
      expect(await network.daemon.exited).to.equal(0);
      expect(network.ggsn.contexts).to.have.length(0);
      expect(readFileSync(join(network.folder, 'cdr.csv'), 'utf8')).to.match(/,pdp-free,.*,100,100,/);
    } finally {
      await network.close();
    }
  });
});
