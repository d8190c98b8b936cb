import { expect } from 'chai';
import { verify } from '../../src/billing/verify/verify.js';
import { Sgsn } from '../../src/daemon/sgsn.js';
import { TopicCipher } from '../../src/journal/replica/cipher.js';
import { encodeMessage } from '../../src/journal/replica/message.js';
import { Counters } from '../../src/platform/counters.js';
import { Log } from '../../src/platform/log.js';
import { IMSI, OTHER_IMSI } from '../support/lab.js';
import { KEY } from '../support/pair.js';
import { alarms, expectBilled, failureOf, pairScenario, ping, tableOf } from './support.js';

const plain = ({ mm, pdp }) => JSON.stringify([[...mm.all()], [...pdp.all()]]);

async function expectToTakeOver(lab, session) {
  await lab.advance(3000);
  expect(plain(lab.b.roles.state)).to.equal(plain(lab.a.roles.state));
  await lab.a.crash();
  await lab.b.takeOver();
  await ping(lab, session);
}

describe('a standby', () => {
  pairScenario(
    'has the records, keys and projections of the active node, binds nothing and delivers nothing',
    async (lab) => {
      const [{ session }, { phone }] = [await lab.online(), await lab.online({ imsi: OTHER_IMSI })];
      await ping(lab, session);
      await lab.run(phone.detach());
      await lab.advance(1500);
      for (const table of ['events', 'cdrs', 'secrets'])
        expect(tableOf(lab.b, table)).to.deep.equal(tableOf(lab.a, table));
      expect(plain(lab.b.roles.state)).to.equal(plain(lab.a.roles.state));
      expect([lab.b.receivers.size, lab.b.files.content.length, lab.hlr.clients.size]).to.deep.equal([
        0, 0, 1,
      ]);
      expect(lab.b.roles.view).to.include({
        role: 'standby',
        term: 1,
        failure: undefined,
        ineligible: undefined,
      });
    },
  );

  pairScenario('gets nothing in clear', async (lab) => {
    await lab.online();
    await lab.advance(500);
    const topic = Buffer.concat(lab.topic.records.filter(Boolean));
    const { ck } = JSON.parse(
      tableOf(lab.a, 'secrets')
        .find(({ key }) => key > 0)
        .value.slice(9),
    );
    for (const secret of [IMSI, ck, Buffer.from(ck, 'hex'), 'north'])
      expect(topic.includes(secret)).to.equal(false);
  });

  pairScenario('goes on from its own journal after a restart', async (lab) => {
    await lab.attached({ imsi: OTHER_IMSI });
    await lab.advance(500);
    await lab.b.crash();
    const { session } = await lab.online();
    await lab.b.start();
    await expectToTakeOver(lab, session);
    expect(alarms(lab.b)).to.deep.equal([]);
  });

  pairScenario(
    "starts from an empty disk at the topic's last snapshot, with the active node dead",
    async (lab) => {
      const { session } = await lab.online();
      await lab.advance(500);
      lab.topic.expire();
      await lab.run(lab.sgsn.retention.snapshot());
      await lab.advance(500);
      for (const machine of [lab.a, lab.b]) await machine.crash();
      lab.b.wipe();
      await lab.b.start();
      await lab.b.takeOver();
      await ping(lab, session);
      expect(alarms(lab.b)).to.deep.equal([]);
      await lab.expectReplayToAgree();
    },
  );

  pairScenario('says so if it takes over without records that a sink waits for', async (lab) => {
    lab.a.files.path = '/unwritable';
    const { session } = await lab.online();
    await lab.advance(500);
    lab.topic.expire();
    await lab.b.crash();
    lab.b.wipe();
    await lab.b.start();
    await lab.advance(3000);
    await expectToTakeOver(lab, session);
    expect(alarms(lab.b).join()).to.match(
      /^ALARM: CDR sink csv lacks records between \d+ and \d+, which only the other/,
    );
  });

  pairScenario('reports a gap, refuses to take over, and asks for a snapshot', async (lab) => {
    await lab.b.crash();
    const { session } = await lab.online();
    await lab.advance(500);
    lab.topic.expire();
    await lab.advance(1500);
    lab.a.freeze();
    await lab.b.start();
    expect(alarms(lab.b)[0]).to.match(
      /^ALARM: the topic pair has a gap: it lacks some of the events \d+ to \d+\./,
    );
    expect(await failureOf(lab.run(lab.b.roles.takeOver()))).to.include(
      'no whole snapshot yet, as the topic pair has a gap',
    );
    lab.a.thaw();
    await lab.advance(3000);
    await expectToTakeOver(lab, session);
    const { differences, notes } = await verify(lab.store, []);
    expect([differences, notes[0].kind]).to.deep.equal([[], 'lost']);
  });

  pairScenario('refuses to take over from a topic that has lost its end', async (lab) => {
    await lab.online();
    await lab.advance(500);
    await lab.a.crash();
    lab.topic.records = [];
    await lab.advance(1000);
    expect(await failureOf(lab.b.takeOver())).to.include(
      'it no longer has the messages that follow this journal',
    );
  });

  pairScenario('follows into a topic that was made anew, as does one with an empty disk', async (lab) => {
    const { session } = await lab.online();
    await lab.advance(20_000);
    lab.topic.records = [];
    await lab.advance(3000);
    expect(lab.b.roles.view.ineligible).to.equal(undefined);
    await lab.b.crash();
    lab.b.wipe();
    await lab.b.start();
    await lab.advance(12_000);
    await expectToTakeOver(lab, session);
  });

  for (const [what, change, message] of [
    [
      'a wrong key',
      { key: Buffer.alloc(32, 1) },
      "the topic pair was written under another key; give both machines the same 'replica key'",
    ],
    [
      "another node's topic",
      { nodeName: 'south' },
      'the topic pair is that of the node north, and this is south',
    ],
  ]) {
    for (const standby of [true, false]) {
      pairScenario(
        `does not start with ${what}, ${standby ? 'and writes nothing' : 'even to be the active node'}`,
        async (lab) => {
          await lab.b.crash();
          lab.b.wipe();
          Object.assign(lab.b, change);
          expect(await failureOf(lab.b.start({ standby }))).to.equal(message);
          await lab.advance(2000);
          expect([lab.b.store.entries(), lab.a.count('failures')]).to.deep.equal([[], 0]);
        },
      );
    }
  }

  pairScenario("does not mix the topic with another journal of the same node's name", async (lab) => {
    await lab.b.crash();
    lab.b.wipe();
    lab.b.isCutOff = true;
    await lab.b.start({ standby: false });
    lab.b.isCutOff = false;
    await lab.advance(3000);
    expect(lab.b.roles.view.failure).to.include("holds another journal than this machine's");
    expect(lab.a.count('failures')).to.equal(0);
    await lab.b.stop();
    expect(await failureOf(lab.b.start())).to.include("holds another journal than this machine's");
  });

  pairScenario("refuses a later release's topic", async (lab) => {
    await lab.a.crash();
    const span = { after: 0, upTo: 0, lastCdr: 0, first: 0, hasAllMeta: false, isComplete: false };
    const header = {
      kind: 'commits',
      node: 'north',
      pair: 'p',
      format: 99,
      term: 9,
      since: 0,
      number: 1,
      time: 0,
      ...span,
    };
    const [record] = new TopicCipher(KEY, 'pair').encrypt(encodeMessage(header));
    for (const value of [record, Buffer.concat([Buffer.from('SGSN\x02'), Buffer.alloc(99)])]) {
      lab.topic.add(value);
      expect(await failureOf(lab.b.takeOver())).to.include(
        'was written by a later release; upgrade event-sgsn',
      );
    }
  });

  pairScenario('is not misled by records that an impostor repeats, changes or makes up', async (lab) => {
    const { phone, session } = await lab.online();
    await ping(lab, session);
    await lab.advance(1500);
    const recorded = lab.topic.records.filter(Boolean);
    const changed = recorded.map((record, index) =>
      record.with(
        9 + ((index * 37) % (record.length - 9)),
        0x55 ^ record[9 + ((index * 37) % (record.length - 9))],
      ),
    );
    const noise = [
      Buffer.alloc(0),
      Buffer.from('{"v":1}'),
      recorded[0].subarray(0, 60),
      ...changed.map((bytes) => Buffer.from(bytes)),
    ];
    for (const record of [...noise, ...recorded]) lab.topic.add(record);
    await lab.advance(100);
    expect([lab.b.count('rx:unreadable'), lab.a.role]).to.deep.equal([noise.length, 'active']);
    await expectToTakeOver(lab, session);
    await lab.run(phone.detach());
    await expectBilled(lab, 200);
    expect(alarms(lab)).to.deep.equal([]);
  });

  pairScenario('waits for a full disk, and does not take over meanwhile', async (lab) => {
    lab.b.store.failure = new Error('disk full');
    const { session } = await lab.online();
    await lab.advance(500);
    expect(lab.b.roles.view.ineligible).to.equal('its journal cannot be written: disk full');
    expect(await failureOf(lab.run(lab.b.roles.takeOver()))).to.include('disk full');
    lab.b.store.failure = undefined;
    await lab.advance(1000);
    await expectToTakeOver(lab, session);
  });

  pairScenario("follows the active node's retention, which keeps what is not yet replicated", async (lab) => {
    const { session } = await lab.online();
    lab.config.sgsn.journal.maxMegabytes = 0.01;
    const { journal } = lab.sgsn;
    lab.topic.isDown = true;
    await lab.advance(300_000);
    expect(journal.firstSeq).to.equal(1);
    lab.topic.isDown = false;
    await lab.advance(10_000);
    expect(journal.firstSeq).to.be.above(1);
    expect(tableOf(lab.b, 'events').map(({ key }) => key)).to.deep.equal(
      tableOf(lab.a, 'events').map(({ key }) => key),
    );
    await expectToTakeOver(lab, session);
  });

  pairScenario('gets a damaged chunk only once it is mended', async (lab) => {
    await lab.advance(500);
    lab.topic.isDown = true;
    const { session } = await lab.online();
    const [{ key, value }] = tableOf(lab.a, 'cdrs');
    await lab.run(lab.a.store.commit([{ table: 'cdrs', key, value: value.replace('attach', 'attack') }]));
    lab.topic.isDown = false;
    await lab.advance(5000);
    await expectToTakeOver(lab, session);
    expect(lab.cdrEvents[0]).to.equal('attach');
  });

  pairScenario('has a journal that counts as a backup when it is started alone', async (lab) => {
    await lab.online();
    await lab.advance(500);
    const { restartCounter } = lab.sgsn.network;
    for (const machine of [lab.a, lab.b]) await machine.crash();
    const env = {
      ...lab.world,
      network: { ...lab.world.network, bindUdp: (local) => lab.sharedPort(local) },
    };
    const alone = new Sgsn(
      lab.config,
      { ...env, log: new Log(), counters: new Counters() },
      lab.b.store,
      undefined,
      { files: lab.b.files },
    );
    await lab.run(alone.start());
    await lab.advance(1000);
    expect([alone.state.mm.size, alone.network.restartCounter]).to.deep.equal([0, restartCounter + 1]);
    expect(lab.b.csvRows.map((row) => row.split(',')[7])).to.include('pdp-free');
    expect(alone.journal.hasMeta('replica')).to.equal(false);
  });
});
