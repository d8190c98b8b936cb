import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import { cdrRows } from '../../sinks/ctrl-trap/sink.js';
import { CtrlServer } from '../../src/admin/ctrl/server.js';
import { listen } from '../../src/admin/listener.js';
import { defaultConfig } from '../../src/config/index.js';
import { cdrSource } from '../../src/daemon/cdr-source.js';
import { Journal } from '../../src/journal/journal.js';
import { systemClock } from '../../src/platform/clock.js';
import { Counters } from '../../src/platform/counters.js';
import { Log } from '../../src/platform/log.js';
import { cdr, cdrs } from '../support/cdrs.js';
import { ctrlClient } from '../support/ctrl-client.js';
import { MemoryStore } from '../support/memory-store.js';

const fail = (error) => {
  throw error;
};
const idTrap = (seq) => `TRAP 0 cdr-id-v1 run-${seq} ${cdrRows([cdr(seq)])[0]}`;

describe('CDRs over CTRL', () => {
  let journal, config, server, listener, accepted, counters, lastSeq;

  beforeEach(async () => {
    const clock = systemClock(fail);
    counters = new Counters();
    const env = { clock, random: () => 1, log: new Log(), counters };
    journal = new Journal(Object.assign(new MemoryStore(clock), { latency: 0 }), env);
    config = defaultConfig();
    config.sgsn.cdr.trap = true;
    server = new CtrlServer(env, () => undefined, fail, cdrSource({ journal, config }));
    listener = await listen({ address: '127.0.0.1', port: 0 });
    [accepted, lastSeq] = [[], 0];
    listener.serve({
      accept: (socket) => {
        accepted.push(socket);
        return server.accept(socket);
      },
      onRefused: fail,
    });
  });

  afterEach(() => {
    listener.close();
    for (const socket of accepted) socket.destroy();
  });

  /** Commits records, and then traps them as the `trap` sink does. */
  async function add(count) {
    const records = cdrs(lastSeq + 1, (lastSeq += count));
    for (const record of records) journal.append(record, { type: 'node.stopped' }, record);
    await journal.flushed();
    for (const row of cdrRows(records)) server.trap('cdr-v1', row);
  }

  async function client(from?) {
    const made = await ctrlClient(listener.local.port);
    made.socket.on('error', () => undefined);
    const reply = await made.ask(from === undefined ? 'GET 1 nothing' : `SET 1 cdr-resume-v1 ${from}`);
    expect(reply).to.equal(
      from === undefined ? 'ERROR 1 Command not found' : `SET_REPLY 1 cdr-resume-v1 ${from}`,
    );
    return made;
  }

  it('go with ids to a client that asks, from where it asks, and unchanged to any other', async () => {
    await add(3);
    const clients = [await client(), await client('start'), await client('run-2'), await client('now')];
    await add(1);
    expect(await Promise.all(clients.map(({ next }) => next()))).to.deep.equal([
      'TRAP 0 cdr-v1 20260102030405004,001010000000004,,,1,1,,attach',
      idTrap(1),
      idTrap(3),
      'TRAP 0 cdr-id-v1 run-4 20260102030405004,001010000000004,,,1,1,,attach',
    ]);
  });

  it('have no gap or double while a backlog turns into live records', async () => {
    await add(3000);
    const { next } = await client('run-10');
    const adding = (async () => {
      for (let round = 0; round < 200; round++) await add(1 + (round % 3));
    })();
    for (let seq = 11; seq <= 3399; seq++) expect(await next()).to.equal(idTrap(seq));
    await adding;
    await add(1);
    expect(await next()).to.equal(idTrap(3400));
  });

  it('wait in the journal for a client that resumed and does not read; any other is disconnected', async () => {
    const [plain, resumed] = [await client(), await client('now')];
    // Corked, a socket takes nothing, like one whose client has long stopped reading.
    for (const socket of accepted) socket.cork();
    while (!accepted[0].destroyed) await add(5000);
    await once(plain.socket, 'close');
    expect(counters.find('ctrl', 0).counts['closed:slow']).to.equal(1);
    expect(accepted[1].writableLength).to.be.below(128 << 10);
    accepted[1].uncork();
    for (let seq = 1; seq <= lastSeq; seq++)
      expect((await resumed.next()).split(' ')[3]).to.equal(`run-${seq}`);
  });

  it('end with the connection when retention overtakes a client', async () => {
    const { socket } = await client('now');
    accepted[0].cork();
    await add(5000);
    await nextTurn();
    journal.setMeta('first', 4000);
    await journal.flushed();
    accepted[0].uncork();
    await once(socket, 'close');
    expect(counters.find('ctrl', 0).counts['closed:resume']).to.equal(1);
  });

  it('are refused for an id that the journal lacks, a second time, and without `cdr trap`', async () => {
    await add(3);
    journal.setMeta('first', 2);
    await journal.flushed();
    const { ask } = await client();
    for (const id of ['run-1', 'run-4', 'other-2', 'x', `run-${'9'.repeat(40)}`])
      expect(await ask(`SET 2 cdr-resume-v1 ${id}`)).to.equal('ERROR 2 No such record in the journal');
    config.sgsn.cdr.trap = false;
    expect(await ask('SET 3 cdr-resume-v1 now')).to.equal('ERROR 3 cdr trap is off');
    config.sgsn.cdr.trap = true;
    expect(await (await client('now')).ask('SET 4 cdr-resume-v1 now')).to.include('already resumed');
  });
});
