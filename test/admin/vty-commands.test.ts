import { expect } from 'chai';
import { NODES } from '../../src/admin/vty/table.js';
import { UNUSED_TIMERS } from '../../src/config/commands/timers.js';
import { formatConfig } from '../../src/config/index.js';
import { FAR_HOST, HOME, IMSI, OTHER_IMSI, REMOTE } from '../support/lab.js';
import { onConsole } from './support.js';

describe('VTY commands', () => {
  onConsole("show contexts and links in OsmoSGSN's layout", async ({ lab, vty }) => {
    const { session } = await lab.online();
    await lab.run(session.ping(FAR_HOST, 84));
    const client = await vty();
    const mm = await client.ask(`show mm-context imsi ${IMSI} pdp`);
    expect(mm).to.match(
      new RegExp(`^MM Context for IMSI ${IMSI}, IMEI \\d{15}, P-TMSI ([\\da-f]{8})\n.*TLLI: \\1 `),
    );
    expect(mm).to.include('\n  GMM State: Registered.NORMAL, Routeing Area: 001-01-1-1, Cell ID: 11\n');
    expect(await client.ask('show mm-context all pdp')).to.equal(mm);
    expect(await client.ask('show mm-context imsi 1')).to.equal('No MM context for IMSI 1');
    expect(await client.ask('show pdp-context all'))
      .to.include(`PDP Context IMSI: ${IMSI}, SAPI: 3, NSAPI: 5, TI: 0\n  APN: internet\n`)
      .and.include(`  PDP Address: IPv4 ${session.address}\n  GTPv1 Local Control(127.0.0.1 / TEIC: 0x`)
      .and.include('\n  User Data  Bytes    ( In):       84 (0/s 0/m 0/h 0/d)\n')
      .and.match(/IP bytes from the phone: +84\n/);
    expect(await client.ask('show subscriber cache')).to.include(` IMSI: ${IMSI}`);
    expect(await client.ask('show sgsn')).to.match(/MM contexts: 1 [^]*GGSN 0: 127.0.0.2[^]*NSE 1: /);
    expect(await client.ask('show ns')).to.match(
      /^NSEI 00001: UDP, ALIVE since 0d 0h 0m \d+s\n.*\n {3}NSVCI 00001: UNBLOCKED[^]*UDP bind: /,
    );
    expect(await client.ask('show ns nsvc 1 stats')).to.match(/Times unblocked: +1 /);
    expect(await client.ask('show bssgp')).to.include(
      'NSEI     1, BVCI     2, RA-ID: 001-01-1-1, CID: 11, STATE: UNBLOCKED',
    );
    expect(await client.ask('show llc')).to.match(
      /BVCI=2 NSEI=1 GEA0: [^]*\n SAPI {2}3 .* VUsend=1, VUrecv=1 /,
    );
    expect(await client.ask('show sndcp')).to.include('SAPI=3 NSAPI=5:');
    expect(await client.ask('show timer 3312')).to.match(/^T3312 = 600 s\t.* \(default: 600 s\)$/);
    expect((await client.ask('show timer')).match(/^\w+(?=.*Not used)/gm)).to.deep.equal(UNUSED_TIMERS);
    expect(await client.ask('show timer gtp 1003')).to.match(/^N3 = 3\t/);
    expect(await client.ask('show timer T1')).to.equal('% No such timer: T1');
    expect(await client.ask('show cdr sinks')).to.match(/^Sink trap: 2 delivered, cursor \d+, up to date$/);
  });

  onConsole("keep a context's rates from the first time that it is shown", async ({ lab, vty }) => {
    const { session } = await lab.online();
    await lab.run(session.ping(FAR_HOST, 84));
    const client = await vty();
    const bytesIn = async () => /Bytes +\( In\): +(.*)/.exec(await client.ask('show pdp-context all'))[1];
    expect(await bytesIn()).to.equal('84 (0/s 0/m 0/h 0/d)');
    await lab.run(session.ping(FAR_HOST, 100));
    await lab.advance(3000);
    expect(await bytesIn()).to.equal('184 (0/s 100/m 100/h 100/d)');
  });

  onConsole('answer every `show` and `logging` of the table', async ({ lab, vty }) => {
    await lab.online();
    const client = await vty();
    await client.ask('enable', 'logging enable');
    for (const { command, words } of NODES.enable.entries) {
      if (!/^(show|logging)/.test(command.syntax)) continue;
      const sample = ({ kind, label, min }) =>
        kind === 'keyword' ? label : kind === 'range' ? min + 1 : IMSI;
      const line = words.map(({ atoms }) => sample(atoms[0])).join(' ');
      expect(await client.ask(line), line).not.to.match(
        /% (Unknown|Internal|Ambiguous|Command)|undefined|NaN/,
      );
    }
  });

  onConsole('change the policy and the ACL at once, and say what needs a restart', async ({ lab, vty }) => {
    const client = await vty();
    expect(await client.ask('enable', 'configure terminal', 'sgsn', `imsi-acl add ${OTHER_IMSI}`)).to.equal(
      '',
    );
    expect(await client.ask('auth-policy acl-only')).to.equal('');
    expect(await lab.causeOf(lab.phone().attach())).to.equal(14);
    await client.ask(`imsi-acl add ${IMSI}`);
    await lab.attached();
    expect(await client.ask('imsi-acl del 123')).to.match(/no ACL entry/);
    expect(await client.ask('gtp local-ip 127.0.0.9')).to.match(/restart/);
    expect(await client.ask('cdr interval 0')).to.match(/^% Unknown command.\n% bad value/);
    expect(await client.ask('encryption gea 1')).to.match(/^% cipher 1 is unsupported.*\n% .*refused/);
    expect(await client.ask('end', 'show sgsn')).to.include('signalling 127.0.0.1');
  });

  onConsole(
    'show the HLR, and a phone that has fallen silent',
    async ({ lab, vty }) => {
      await lab.online();
      await lab.advance(50_000);
      const client = await vty();
      expect(await client.ask('show sgsn'))
        .to.include('  Remote authorization: connected to 127.0.0.1:4222 via GSUP')
        .and.include('  Path GTPv1: 127.0.0.2:2123, up, 1 contexts');
      expect(await client.ask('show mm-context all')).to.include('MM State: Standby,');
      expect(await client.ask('enable', `page imsi ${IMSI}`)).to.equal('');
      expect(await client.ask('show mm-context all')).to.match(/Pagings for packet service: +1\n/);
    },
    REMOTE,
  );

  onConsole('show a long ACL whole', async ({ lab, vty }) => {
    for (let index = 0; index < 5000; index++) lab.config.sgsn.acl.add(String(index).padStart(15, '0'));
    const shown = await (await vty()).ask('enable', 'show running-config');
    expect(shown).to.equal(`\nCurrent configuration:\n${formatConfig(lab.config)}end`);
  });

  onConsole('edit the subscriber cache, and reset the state', async ({ lab, vty }) => {
    await lab.online();
    const client = await vty();
    const update = (words, imsi = OTHER_IMSI) => client.ask(`update-subscriber imsi ${imsi} ${words}`);
    await client.ask('enable');
    expect(await update('create')).to.equal('');
    expect(await update('create')).to.match(/^% subscriber record already exists/);
    expect(await update('create', 'x')).to.match(/^% An IMSI/);
    expect(await update('insert auth-triplet 1 sres 01 rand 02 kc 03')).to.match(
      /^% invalid SRES value\n% SRES/,
    );
    await update(`insert auth-triplet 1 sres 01020304 rand ${'ab'.repeat(16)} kc ${'cd'.repeat(8)}`);
    expect(await client.ask('show subscriber cache')).to.include(
      `${OTHER_IMSI}\n    Authentication vectors: 1`,
    );
    expect(await update('destroy')).to.equal('');
    expect(await update('destroy')).to.equal(`% subscriber record does not exist for ${OTHER_IMSI}`);
    const reset = client.ask('reset sgsn state');
    while (lab.sgsn.state.mm.size > 0) await lab.advance();
    await lab.advance();
    await reset;
    expect(lab.cdrEvents).to.include.members(['free', 'pdp-free']);
    expect(await client.ask('show subscriber cache')).to.equal('');
  });

  onConsole("tell a subscriber's story, from before it named its IMSI", async ({ lab, vty }) => {
    const { phone } = await lab.online({ registration: { ptmsi: 0xc0000001, rai: HOME } });
    await lab.attached({ imsi: OTHER_IMSI });
    await lab.run(phone.detach());
    await lab.advance();
    const client = await vty();
    const lines = (await client.ask(`show events imsi ${IMSI}`)).split('\n');
    const own = lab.events.filter(
      ({ mmId }) => mmId === lab.events.find((event) => event.imsi === IMSI).mmId,
    );
    expect(own[0]).not.to.have.property('imsi');
    expect(lines.map((line) => line.slice(0, 24))).to.deep.equal(own.map(({ time }) => time));
    expect(lines[0]).to.include('GMM attach requested');
    expect(await client.ask('show events imsi 00101000000000')).to.match(/^No events/);
  });

  onConsole('show the log by category and level, and drop what a client does not read', async (console) => {
    const { lab, host, accepted } = console;
    const client = await console.vty();
    expect(await client.ask('logging level mm info')).to.equal('% Logging was not enabled.');
    await client.ask('logging enable', 'logging color 0', 'logging level mm info');
    await lab.online();
    const lines = await client.type('logging disable\n', /disable\r\nOsmoSGSN> $/);
    expect(lines).to.include(`DMM INFO IMSI ${IMSI}: GMM attach completed`).and.not.include('DGPRS');

    await client.ask('logging enable');
    client.socket.pause();
    while (lab.count('log', 'dropped:vty') === 0) host.env.log.category('mm').error('x'.repeat(10_000));
    expect(accepted[0].writableLength).to.be.below(1.1 * 2 ** 20);
  });
});
