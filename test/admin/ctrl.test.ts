import { expect } from 'chai';
import { subscriberList } from '../../src/admin/ctrl/subscriber-list.js';
import { ctrlFrame } from '../support/ctrl-client.js';
import { FAR_HOST, IMSI, OTHER_IMSI } from '../support/lab.js';
import { onConsole } from './support.js';

const LIST = 'subscriber-list-active-v1';
const ATTACHES = 'sgsn.0.gprs:attach_accepted';

describe('CTRL variables', () => {
  onConsole('list the subscribers', async ({ lab, ctrl }) => {
    const { ask } = await ctrl();
    expect(await ask(`GET 1 ${LIST}`)).to.equal(`GET_REPLY 1 ${LIST} `);
    const { session } = await lab.online();
    await lab.attached({ imsi: OTHER_IMSI });
    const lines = `${IMSI},IPv4 ${session.address}\n${OTHER_IMSI},\n`;
    expect(await ask(`GET 2 ${LIST}`)).to.equal(`GET_REPLY 2 ${LIST} ${lines}`);
    expect(await ask(`GET 3 ${LIST}.from.0`)).to.equal(`GET_REPLY 3 ${LIST}.from.0 end\n${lines}`);
    expect(await ask(`SET 4 ${LIST} x`)).to.equal('ERROR 4 Read Only attribute');
  });

  it('page a long list in one pass, while it changes', () => {
    const contexts = new Map(Array.from({ length: 10_500 }, (_, id) => [id, { id, imsi: `${1e14 + id}` }]));
    const address = { ipv6: `${'ffff:'.repeat(7)}ffff` };
    let visited = 0;
    const all = function* () {
      for (const context of contexts.values()) {
        visited++;
        yield context;
      }
    };
    const read = subscriberList({ mm: { all }, pdp: { ofMm: () => [{ address }] } });
    expect(() => read(LIST)).to.throw(`use ${LIST}.from.0`);
    expect(visited).to.be.below(1100);

    visited = 0;
    const seen = new Set();
    for (let head = 'next 0'; head !== 'end';) {
      const page = read(`${LIST}.from.${head.slice(5)}`);
      expect(page.length).to.be.below(65_000);
      const [first, ...lines] = page.trimEnd().split('\n');
      for (const line of lines) seen.add(line);
      head = first;
      contexts.delete(999);
      contexts.delete(5000);
    }
    expect([seen.size, visited]).to.deep.equal([10_499, 10_499]);
    expect(read(`${LIST}.from.10499`)).to.match(/^end\n100000000010499,IPv6 \S+\n$/);
  });

  onConsole('give counters, their rates, and 0 after `stats reset`', async ({ lab, ctrl, vty }) => {
    const { ask } = await ctrl();
    const get = async (name) => (await ask(`GET 1 rate_ctr.${name}`)).replace(/^GET_REPLY 1 \S+ /, '');
    const rates = async () => {
      const values = [];
      for (const period of ['abs', 'per_sec', 'per_min', 'per_hour'])
        values.push(await get(`${period}.${ATTACHES}`));
      return values.join();
    };
    const { session } = await lab.online();
    await lab.run(session.ping(FAR_HOST, 84));
    await lab.advance(1000);
    expect(await rates()).to.equal('1,1,1,1');
    await lab.advance(60_000);
    await lab.attached({ imsi: OTHER_IMSI });
    await lab.advance(2000);
    expect(await rates()).to.equal('2,0,1,2');
    await lab.advance(120_000);
    expect(await rates()).to.equal('2,0,0,2');

    const [{ id }] = lab.sgsn.state.pdp.all();
    expect(await get(`abs.sgsn:pdpctx.${id}`)).to.equal(
      'udata:packets:in 1;udata:packets:out 1;udata:bytes:in 84;udata:bytes:out 84;',
    );
    expect(await get(`per_sec.sgsn:pdpctx.${id}.udata:bytes:in`)).to.equal('0');
    await (await vty()).ask('enable', 'stats reset');
    expect(await rates()).to.equal('0,0,0,0');
    expect(await get(`abs.sgsn:pdpctx.${id}.udata:bytes:in`)).to.equal('0');
    await lab.advance(1000);
    expect(await rates()).to.equal('0,0,0,0');
    expect(lab.count('sgsn', 'gprs:attach_accepted')).to.equal(2);
  });

  onConsole("have OsmoSGSN's errors, in split and merged frames", async ({ ctrl }) => {
    const { socket, next, ask } = await ctrl();
    const cases = {
      'GET 1 rate_ctr': 'ERROR 1 Command not found',
      'GET 2 rate_ctr.abs.sgsn.0.constructor': 'ERROR 2 Counter name not found.',
      'GET 3 rate_ctr.abs.sgsn.9': 'ERROR 3 Counter group with given name and index not found',
      'GET 4 rate_ctr.*': 'ERROR 4 GET variable contains invalid characters',
      'GET x y': 'ERROR err Invalid message ID number',
      'PUT 1 y': 'ERROR err Request type unknown',
    };
    const bytes = Buffer.concat(Object.keys(cases).map(ctrlFrame));
    socket.write(bytes.subarray(0, 20));
    const replies = [await next()];
    socket.write(bytes.subarray(20));
    while (replies.length < 6) replies.push(await next());
    expect(replies).to.deep.equal(Object.values(cases));
    expect(await ask(`GET 1 rate_ctr.abs.sgsn.${'0'.repeat(65_400)}`)).to.match(/^ERROR 1 .* fit/);
  });

  onConsole(
    'lose only the command that throws, and answer after a half close',
    async ({ ctrl, lab, faults }) => {
      const { socket, next, ask } = await ctrl();
      lab.sgsn.state.mm.all = () => expect.fail('broken');
      expect(await ask(`GET 1 ${LIST}`)).to.equal('ERROR 1 Internal error');
      expect(faults.splice(0)).to.have.length(1);
      socket.end(Buffer.concat(Array(600).fill(ctrlFrame(`GET 2 rate_ctr.abs.${ATTACHES}`))));
      for (let count = 0; count < 600; count++) expect(await next()).to.match(/^GET_REPLY 2 \S+ 0$/);
    },
  );
});
