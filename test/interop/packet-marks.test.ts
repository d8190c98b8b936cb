/** `dscp`, `socket-priority` and `qos-class`, as a capture and the kernel show them. */
import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { endpoint } from '../../src/platform/network.js';
import { vtyClient } from '../admin/support.js';
import { startCapture } from './support/capture.js';
import { SGSN } from './support/command.js';
import { withLab } from './support/lab.js';
import { withOwnDevLog } from './support/syslog.js';

const CONFIG = `sgsn
 gtp local-ip 127.0.0.1
ns
 bind udp four
  listen 127.0.0.1 23000
  dscp 46
  socket-priority 5
 bind udp six
  listen ::1 23000
  dscp 10
 nse 1
  nsvc ipa four 127.0.0.3 23001 nsvci 1
 nse 2
  nsvc ipa six ::1 23001 nsvci 2
cs7 instance 0
 asp own 2905 0 m3ua tcp
  remote-ip 127.0.0.5
  qos-class 104
 asp inherits 2906 0 m3ua tcp
  remote-ip 127.0.0.5
 as both m3ua
  asp own
  asp inherits
  qos-class 72
`;

/** Makes `koffi` fail to load, as where it is not installed. */
const WITHOUT_KOFFI = `const Module = require('node:module');
const load = Module._load;
Module._load = (name, ...rest) => {
  if (name === 'koffi') throw new Error('not installed');
  return load.call(Module, name, ...rest);
};`;

describe('packet marks', () => {
  let lab;
  withLab(async (opened) => (lab = opened));
  afterEach(() => lab.stop());

  async function start(variable: string, config = CONFIG) {
    const command = withOwnDevLog(lab, ['env', variable, ...SGSN, '-c', 'sgsn.cfg']);
    const peer = lab.start(variable.slice(0, 12), command, { 'sgsn.cfg': config, 'hide.cjs': WITHOUT_KOFFI });
    await peer.until('it is ready', () => peer.log.includes('event-sgsn is ready'));
    return { peer, vty: await vtyClient(4245) };
  }

  for (const udp of ['batched', 'dgram']) {
    it(`are on NS and M3UA, with ${udp} UDP, and follow the VTY`, async () => {
      const capture = await startCapture(lab);
      const greeted = new Set();
      for (const port of [2905, 2906]) {
        const handlers = { onData: () => greeted.add(port), onClose() {} };
        await lab.platform.network.listenTcp(endpoint('127.0.0.5', port), () => handlers);
      }
      const { peer, vty } = await start(`SGSN_UDP=${udp}`);
      await peer.until('both ASPs greet', () => greeted.size === 2);
      const socket = execFileSync('ss', ['-Hnua', '--tos', 'src', '127.0.0.1:23000'], { encoding: 'utf8' });
      expect(socket).to.match(/class_id:0x5\b/);
      for (const change of ['dscp 8', 'no dscp']) {
        expect(await vty.ask('enable', 'configure terminal', 'ns', 'bind udp four', change)).to.equal('');
        await vty.ask('end', 'nsvc 1 reset', 'show pid');
      }
      const dissection = await capture.stop();
      const values = (filter, field) => [...new Set(dissection.fields(filter, field).flat().map(Number))];
      expect(values('ip && udp.srcport == 23000', 'ip.dsfield')).to.deep.equal([0xb8, 0x20, 0]);
      expect(values('ipv6 && udp.srcport == 23000', 'ipv6.tclass')).to.deep.equal([0x28]);
      expect(values('tcp.dstport == 2905 && tcp.len > 0', 'ip.dsfield')).to.deep.equal([104]);
      expect(values('tcp.dstport == 2906 && tcp.len > 0', 'ip.dsfield')).to.deep.equal([72]);
      expect(peer.log).not.to.include('has no effect');
    });
  }

  it('say that they have no effect where libc cannot be called, and so does syslog', async () => {
    const { peer, vty } = await start('NODE_OPTIONS=--require=./hide.cjs', `${CONFIG}log syslog daemon\n`);
    for (const command of ["'socket-priority' of bind four", "'qos-class'", "'log syslog'"]) {
      expect(peer.log).to.include(`${command} has no effect here: the optional package koffi`);
    }
    expect(await vty.ask('enable', 'configure terminal', 'no log syslog')).to.equal('');
    expect(await vty.ask('log syslog user')).to.match(/^Note: 'log syslog' has no effect here/);
  });
});
