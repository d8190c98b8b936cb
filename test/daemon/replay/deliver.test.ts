import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import { ctrlTrapSink } from '../../../sinks/ctrl-trap/sink.js';
import { deliverEvents } from '../../../src/daemon/replay/delivery.js';
import { deliver, followCdrs, readEventLog, replay } from '../../../src/index.js';
import { Log } from '../../../src/platform/log.js';
import { background, sgsn } from '../../support/command.js';
import { ctrlClient, ctrlFrame } from '../../support/ctrl-client.js';
import { projectPath, scratch } from '../../support/files.js';
import { World } from '../../support/world.js';

const LOG = projectPath('fixtures/logs/crash.ndjson');
const CSV = readFileSync(LOG.replace('.ndjson', '.csv'), 'utf8');
const EVENTS = readFileSync(LOG, 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));
const failure = (promise) =>
  promise.then(
    () => expect.fail('it succeeded'),
    (error) => error,
  );

/** One open session, and then so many periodic records of it, with an APN that makes each row long. */
function* longLog(records) {
  const opening = EVENTS.slice(
    0,
    EVENTS.findIndex(({ type }) => type === 'sm.activation-accepted'),
  );
  for (const event of opening) yield 'apn' in event ? { ...event, apn: 'a'.repeat(8000) } : event;
  const { v, time, mmId, imsi, pdpId, seq: last } = opening.at(-1);
  for (let seq = last + 1; seq <= last + records; seq++)
    yield { v, id: `run-${seq}`, seq, time, type: 'charging.interval-elapsed', mmId, imsi, pdpId };
}

/** A delivery into one sink, on simulated time. */
function simulated(events, sink, plan) {
  const world = new World();
  const openSinks = ({ consumers }) => {
    consumers.configure(new Map([['own', { deliver: (records) => sink(records, world.elapsed) }]]));
    return { close: async () => consumers.stop() };
  };
  return world.run(
    deliverEvents(events, { openSinks, retryMs: 0, log: new Log(), clock: world.clock, ...plan }),
  );
}

describe('delivering a log', () => {
  it('gives a sink the CDRs and events of a filtered log with their ids, and listeners their types', async () => {
    const events = EVENTS.filter(({ type }) => !type.startsWith('node.') && !type.includes('identity'));
    const got = { cdrs: [], events: [], accepted: [], closed: 0 };
    await deliver(events, {
      sink: {
        deliver: (records) => void got.cdrs.push(...records),
        deliverEvents: (records) => void got.events.push(...records),
        close: () => void got.closed++,
      },
      on: { 'gmm.attach-accepted': ({ imsi }) => got.accepted.push(imsi) },
    });
    const { cdrs } = await replay(EVENTS);
    expect(got).to.deep.equal({ cdrs, events, accepted: ['001010000000001'], closed: 1 });
  });

  it("rejects with a sink's or a listener's own error, or when it is aborted", async () => {
    const error = new Error('mine');
    const fail = () => Promise.reject(error);
    expect(await failure(deliver(EVENTS, { sink: { deliver: fail } }))).to.equal(error);
    expect(await failure(deliver(EVENTS, { on: { 'node.stopped': fail } }))).to.equal(error);
    const stop = new AbortController();
    const ctrl = { port: 0, waitClients: 1, onListening: () => stop.abort(error) };
    expect(await failure(deliver(EVENTS, { ctrl, signal: stop.signal }))).to.equal(error);
  });

  it('delivers what precedes a damaged line or the log of another journal, and then fails', async () => {
    for (const [tail, message] of [
      ['{', /damaged/],
      [readFileSync(projectPath('fixtures/logs/plain-session.ndjson')), /one journal at a time/],
    ]) {
      let count = 0;
      const log = readEventLog(Buffer.from(readFileSync(LOG, 'utf8') + tail));
      const error = await failure(
        deliver(log, { sink: { deliver: ({ length }) => void (count += length) } }),
      );
      expect(error.message).to.match(message);
      expect(count).to.equal(CSV.split('\n').length - 2);
    }
  });

  it("keeps the log's rhythm", async () => {
    const late = [];
    const due = ({ time }) => (Date.parse(time) - Date.parse(EVENTS[0].time)) / 20;
    await simulated(EVENTS, (records, now) => void late.push(...records.map((cdr) => now - due(cdr))), {
      speed: 20,
    });
    expect(late).to.have.length(CSV.split('\n').length - 2);
    for (const ms of late) expect(ms).to.be.within(-1, 52);
  });

  it('tries a failing sink again for as long as it is told to, and then says why it gives up', async () => {
    const downUntil = (ms) => (_, now) => {
      if (now < ms) throw new Error('no room');
    };
    expect(await simulated(EVENTS, downUntil(4000), { retryMs: 6000 })).to.include({ events: EVENTS.length });
    const { message } = await failure(simulated(EVENTS, downUntil(7000), { retryMs: 6000 }));
    expect(message).to.equal('gave up on sink own after 0 records: no room');
  });

  it('waits for a client that does not read, and loses none of its TRAPs', async () => {
    // 16 MB, which is more than the kernel and the daemon's server would hold.
    const RECORDS = 2000;
    let [sent, sentUnread, received] = [0, 0, undefined];
    const openSinks = ({ consumers, trap }) => {
      const counted = (...args) => [trap(...args), sent++][0];
      consumers.configure(new Map([['trap', ctrlTrapSink(counted, () => nextTurn())]]));
      return { close: async () => consumers.stop() };
    };
    async function readOnceNothingIsSent(socket) {
      for (let quiet = 0; quiet < 50; sentUnread = sent) {
        await nextTurn();
        quiet = sent > 0 && sent === sentUnread ? quiet + 1 : 0;
      }
      return Buffer.concat(await socket.toArray()).toString('latin1');
    }
    const onListening = ({ port }) => (received = readOnceNothingIsSent(connect(port, '127.0.0.1')));
    const ctrl = { address: '127.0.0.1', port: 0, waitClients: 1, onListening };
    await deliverEvents(longLog(RECORDS), { openSinks, ctrl, retryMs: 0, log: new Log() });
    expect(sentUnread).to.be.within(1, RECORDS - 1);
    expect((await received).match(/,pdp-periodic,/g)).to.have.length(RECORDS);
  });

  it('lets a client resume in mid-log, and fails if it stays away', async () => {
    const ids = [];
    let onLeft;
    const left = new Promise((resolve) => (onLeft = resolve));
    const inTwoHalves = async function* () {
      for (const event of longLog(200)) yield event.seq === 100 ? left.then(() => event) : event;
    };
    async function inTwoGoes(port) {
      for await (const { id } of followCdrs({ port, reconnect: false })) if (ids.push(id) === 3) break;
      onLeft();
      for await (const { id } of followCdrs({ port, from: ids.at(-1), reconnect: false })) ids.push(id);
    }
    await deliver(inTwoHalves(), {
      ctrl: { port: 0, waitClients: 1, onListening: inTwoGoes },
      retrySeconds: 20,
    });
    expect(ids).to.deep.equal((await replay(longLog(200))).cdrs.map(({ id }) => id));

    let gone;
    const leave = async (port) => {
      const socket = connect(port, '127.0.0.1');
      gone = once(socket, 'close');
      socket.on('data', (bytes) => bytes.includes('TRAP') && socket.end());
      socket.write(ctrlFrame('SET 1 cdr-resume-v1 now'));
    };
    const afterItHasGone = async function* () {
      yield* EVENTS.slice(0, 20);
      await gone;
      yield* EVENTS.slice(20);
    };
    const error = await failure(
      deliver(afterItHasGone(), { ctrl: { port: 0, waitClients: 1, onListening: leave } }),
    );
    expect(error.message).to.match(/only 0 of 1 CTRL clients/);
  });

  it('lets a client resume from a record that is yet to be played, but not from one that the log lacks', async () => {
    const ids = (await replay(EVENTS)).cdrs.map(({ id }) => id);
    async function after(from) {
      const got = [];
      async function onListening(port) {
        for await (const { id } of followCdrs({ port, from, reconnect: false })) got.push(id);
      }
      await deliver(EVENTS, { ctrl: { port: 0, waitClients: 1, onListening } });
      return got;
    }
    expect(await after(ids[2])).to.deep.equal(ids.slice(3));
    for (const id of ['other-5', 'other-5000'])
      expect((await failure(after(id))).message).to.match(/only 0 of 1/);
  });

  describe('sgsn replay --deliver', () => {
    function folderWith(lines) {
      const cwd = scratch();
      for (const name of ['tmp', 'spool']) mkdirSync(join(cwd, name));
      // The daemon could not start with this address, which is not of this host.
      const node = 'sgsn\n gtp state-dir state\n gtp local-ip 192.0.2.1\n';
      writeFileSync(join(cwd, 'a.cfg'), `ctrl\n bind 127.0.0.1 0\n${node}${lines}\n`);
      return { cwd, env: { ...process.env, TMPDIR: join(cwd, 'tmp') } };
    }

    it('fills the sinks of a config, and leaves nothing else', async () => {
      const module = ` cdr sink own module ${projectPath('fixtures/sinks/ndjson.mjs')}\n cdr sink own option file own`;
      const options = folderWith(` cdr filename cdr.csv\n cdr trap\n cdr spool spool\n${module}`);
      const command = background(['replay', LOG, '--deliver', 'a.cfg', '--wait-clients', '1'], options);
      const client = await ctrlClient(Number((await command.until(/CTRL listens on \S+:(\d+)\n/))[1]));
      expect(await client.ask('SET 1 cdr-resume-v1 now')).to.equal('SET_REPLY 1 cdr-resume-v1 now');
      const { cdrs } = await replay(EVENTS);
      for (const [at, row] of CSV.split('\n').slice(1, -1).entries())
        expect(await client.next()).to.equal(`TRAP 0 cdr-id-v1 ${cdrs[at].id} ${row}`);
      expect(await command.exited, command.output).to.equal(0);
      const read = (name) => readFileSync(join(options.cwd, name), 'utf8');
      expect(read('cdr.csv')).to.equal(CSV);
      expect(read('own').match(/(?<="id":")[^"]+/g)).to.deep.equal(cdrs.map(({ id }) => id));
      const names = readdirSync(options.cwd, { recursive: true }).filter(
        (name) => !name.startsWith('spool/.'),
      );
      const closed = names.find((name) => name.startsWith('spool/'));
      expect(names).to.have.members(['a.cfg', 'cdr.csv', 'own', 'tmp', 'spool', closed]);
      expect(read(closed).match(/,001010000000001,/g)).to.have.length(cdrs.length);
    });

    it('exits with 1 and the reason if a sink fails', () => {
      const options = folderWith(' cdr filename missing/cdr.csv');
      const { status, stderr } = sgsn(['replay', LOG, '--deliver', 'a.cfg', '--retry', '0'], options);
      expect(stderr).to.match(/gave up on sink csv after 0 records: .*missing/);
      expect(status).to.equal(1);
    });
  });
});
