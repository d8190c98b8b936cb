import { expect } from 'chai';
import { ctrlVariables } from '../../src/admin/ctrl/variables.js';
import { endpoint } from '../../src/platform/network.js';
import { OTHER_IMSI } from '../support/lab.js';
import { onConsole } from './support.js';

const STATSD = ['stats reporter statsd', 'remote-ip 127.0.0.1', 'remote-port 8125', 'prefix px'];

async function reporting({ lab, vty }, lines) {
  const datagrams = [];
  await lab.world.network.bindUdp(endpoint('127.0.0.1', 8125), (buffer, start, end) =>
    datagrams.push(buffer.toString('utf8', start, end)),
  );
  const client = await vty();
  await client.ask('enable', 'configure terminal', ...lines, 'enable');
  /** The datagrams of the next interval. */
  const next = async () => {
    await lab.advance(5100);
    return datagrams.splice(0);
  };
  return { client, next };
}

describe('stats reporters', () => {
  onConsole('send statsd what has changed, until they are disabled', async (console) => {
    const { client, next } = await reporting(console, STATSD);
    await console.lab.attached();
    expect(await next()).to.include.members([
      'px.sgsn.0.gprs.attach_accepted:1|c',
      'px.sgsn.0.gprs.attach_rejected:0|c',
    ]);
    expect(await next()).to.deep.equal([]);
    await console.lab.attached({ imsi: OTHER_IMSI });
    const second = await next();
    expect(second).to.include('px.sgsn.0.gprs.attach_accepted:1|c');
    expect(second.join()).not.to.match(/:0\||nsvc|mmctx/);
    await client.ask('disable');
    expect(await next()).to.deep.equal([]);
  });

  onConsole('send gauges as they change, which CTRL reads too', async (console) => {
    const { lab } = console;
    const { next } = await reporting(console, [...STATSD, 'level peer']);
    const gauges = async () => (await next()).filter((line) => line.endsWith('|g'));
    expect(await gauges()).to.include.members([
      'px.sgsn.0.pdp_contexts.total:0|g',
      'px.sgsn.0.gb_peers.active:1|g',
      'px.sgsn.0.iu_peers.total:0|g',
      'px.ns.bind.0.tx_backlog_length:0|g',
    ]);
    await lab.online();
    expect(await gauges()).to.have.members(
      [
        'mm_contexts.total',
        'mm_contexts.attached',
        'pdp_contexts.total',
        'gtp_peers.total',
        'gtp_peers.active',
      ].map((name) => `px.sgsn.0.${name}:1|g`),
    );
    const read = ctrlVariables(console.host);
    expect(read('stat_item.last.sgsn.0.pdp_contexts:total')).to.equal('1');
    expect(Number(read('stat_item.last.ns.nsvc.0.alive.delay'))).to.be.within(1, 100);
    expect(() => read('stat_item.last.sgsn.0.none')).to.throw('No such stat item found');
    expect(() => read('stat_item.last.sgsn.1.iu_peers:total')).to.throw('not found');
    expect(() => read('stat_item.first.sgsn.0.iu_peers:total')).to.throw('Unknown value type');
    expect(() => read('stat_item.last')).to.throw('must be of form');
  });

  onConsole('fill datagrams up to the MTU, down to subscribers, and flush', async (console) => {
    const { next } = await reporting(console, [...STATSD, 'mtu 500', 'level subscriber', 'flush-period 1']);
    await console.lab.online();
    await next();
    const datagrams = await next();
    expect(Math.max(...datagrams.map(({ length }) => length))).to.be.within(400, 500 - 28);
    expect(datagrams.join('\n'))
      .to.match(/^px\.sgsn\.mmctx\.\d+\.pdp_ctx_act:0\|c$/m)
      .and.include('px.ns.nsvc.0.');
  });

  onConsole('write to the log, also on demand', async (console) => {
    const { client } = await reporting(console, ['stats reporter log']);
    await console.lab.attached();
    await client.ask('end', 'stats report');
    expect(console.lab.logged).to.include('stats t=c p= g=sgsn i=0 n=gprs:attach_accepted v=1 d=1 u=');
  });
});
