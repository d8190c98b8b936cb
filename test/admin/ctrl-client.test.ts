import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect } from 'chai';
import { formatCdrs } from '../../sinks/cdr-csv.js';
import { parseCdrRow } from '../../src/admin/ctrl/cdr-row.js';
import { CdrClient } from '../../src/admin/ctrl/client.js';
import { CtrlServer } from '../../src/admin/ctrl/server.js';
import { listen } from '../../src/admin/listener.js';
import { cdrSource } from '../../src/daemon/cdr-source.js';
import { followCdrs } from '../../src/index.js';
import { Journal } from '../../src/journal/journal.js';
import { systemClock } from '../../src/platform/clock.js';
import { Counters } from '../../src/platform/counters.js';
import { Log } from '../../src/platform/log.js';
import { cdrs } from '../support/cdrs.js';
import { background } from '../support/command.js';
import { ctrlFrame } from '../support/ctrl-client.js';
import { MemoryStore } from '../support/memory-store.js';

const ROW = '20260301120000131,001010000000001,001001000000010,+999100001,11,1,,attach';
const fail = (error) => expect.fail(error);

async function take(records, count = Infinity) {
  const taken = [];
  for (let next; taken.length < count && !(next = await records.next()).done;) taken.push(next.value);
  return taken;
}

describe('the CTRL client', () => {
  const closers = [];
  afterEach(() => closers.splice(0).forEach((close) => close()));

  /** Our server on a journal. `onResume` runs when a client has asked to resume. */
  async function ours(onResume = () => {}) {
    const clock = systemClock(fail);
    const env = { clock, log: new Log(), counters: new Counters() };
    const journal = new Journal(Object.assign(new MemoryStore(clock), { latency: 0 }), env);
    const source = cdrSource({ journal, config: { sgsn: { cdr: { trap: true } } } });
    const cursorAt = (from) => [source.cursorAt(from), onResume()][0];
    const server = new CtrlServer(env, () => undefined, fail, { ...source, cursorAt });
    const [listener, sockets] = [await listen({ address: '127.0.0.1', port: 0 }), []];
    listener.serve({ accept: (socket) => server.accept(sockets[sockets.push(socket) - 1]), onRefused: fail });
    const drop = () => sockets.splice(0).forEach((socket) => socket.destroy());
    closers.push(drop, () => listener.close());
    const add = (from, to) => {
      for (const record of cdrs(from, to)) journal.append(record, { type: 'node.stopped' }, record);
      return journal.flushed();
    };
    return { port: listener.local.port, drop, add };
  }

  /** A server that sends `first`, and answers each command as OsmoSGSN does. */
  async function other(first) {
    const server = createServer((socket) => {
      socket.on('error', () => undefined).write(first);
      socket.on('data', (bytes) =>
        socket.write(ctrlFrame(`ERROR ${bytes.toString('utf8', 8, 9)} Command not found`)),
      );
    });
    closers.push(() => server.close());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return server.address().port;
  }

  it('has no gap and no double across lost connections, even one before its first record', async () => {
    let resumes = 0;
    const server = await ours(() => {
      if (++resumes > 1) return;
      server.drop();
      void server.add(3, 200);
    });
    await server.add(1, 2);
    const notices = [];
    const records = followCdrs({ port: server.port, onNotice: (line) => notices.push(line) });
    const taken = await take(records, 70);
    server.drop();
    await server.add(201, 210);
    taken.push(...(await take(records, 138)));
    await records.return();
    expect(taken.map(({ id }) => id)).to.deep.equal(cdrs(3, 210).map(({ id }) => id));
    expect(notices.map((line) => line.split(' to ')[0])).to.deep.equal([
      'no connection',
      'connected',
      'no connection',
      'connected',
    ]);
  });

  it('throws if it cannot resume, and ends quietly when it is aborted', async () => {
    const stop = new AbortController();
    const { port } = await ours(() => stop.abort());
    const error = await take(followCdrs({ port, from: 'gone-7' })).catch((thrown) => thrown);
    expect(error).to.include({ code: 'CANNOT_RESUME' });
    expect(error.message).to.match(/cannot resume from gone-7: No such record/);
    expect(await take(followCdrs({ port, signal: stop.signal }))).to.deep.equal([]);
  });

  it('takes the TRAPs of a server that cannot resume, also those before its answer, and says so', async () => {
    const traps = [`TRAP 0 cdr-v1 ${ROW}`, 'TRAP 0 other x', 'TRAP 0 cdr-v1 junk', `TRAP 0 cdr-v1 ${ROW}`];
    const port = await other(Buffer.concat(traps.map(ctrlFrame)));
    const notices = [];
    const records = followCdrs({ port, onNotice: (line) => notices.push(line) });
    expect((await take(records, 2)).map(({ id, row }) => [id, row])).to.deep.equal([
      [undefined, ROW],
      [undefined, ROW],
    ]);
    await records.return();
    expect(notices.join('\n')).to.match(/cannot resume, so .*\n.*not a CDR: junk$/);
    expect(await take(followCdrs({ port, from: 'start' })).catch(({ code }) => code)).to.equal(
      'CANNOT_RESUME',
    );
  });

  it('refuses a server that does not speak CTRL', async () => {
    const port = await other('SSH-2.0-'.repeat(4000));
    expect(await take(followCdrs({ port })).catch(({ code }) => code)).to.equal('NOT_CTRL');
  });

  it("reads our quoted APN, OsmoSGSN's bare one, and its rows without a subscriber", () => {
    const row = (apn) =>
      `20260301120000131,N/A,N/A,N/A,-1,-1,N/A,pdp-free,5,127.0.0.2,127.0.0.1,${apn},Unknown address,7,8,9`;
    expect(parseCdrRow(row('a,b'))).to.deep.equal({
      ...{ time: '2026-03-01T12:00:00.131Z', event: 'pdp-free', imsi: '', imei: '', msisdn: '', hlr: '' },
      pdp: {
        duration: 5,
        ggsnAddr: '127.0.0.2',
        sgsnAddr: '127.0.0.1',
        apn: 'a,b',
        address: '',
        volIn: 7,
        volOut: 8,
        chargingId: 9,
      },
      row: row('a,b'),
    });
    expect(parseCdrRow(row('"a,""b"')).pdp.apn).to.equal('a,"b');
    expect(parseCdrRow(ROW, 'run-1')).to.include({ id: 'run-1', cellId: 11, lac: 1, msisdn: '+999100001' });
  });

  it('prints the stored CDRs as `sgsn cdrs`, and ends', async () => {
    const { port, add } = await ours();
    expect(
      await take(new CdrClient({ port, from: 'start', reconnect: false }, true).records()),
    ).to.deep.equal([]);
    await add(1, 100);
    const command = background(['cdrs', '--port', String(port)]);
    expect(await command.exited).to.equal(0);
    expect(command.output.replace(/^timestamp.*\n/, '')).to.equal(formatCdrs(cdrs(1, 100)));
  });
});
