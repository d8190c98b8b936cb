/** An operator at a real telnet client, on a terminal that `script` provides. */
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'chai';
import { Phone } from '../../src/simulator/index.js';
import { SGSN } from './support/command.js';
import { withLab } from './support/lab.js';
import { SGSN_ADDRESS, startBss, startSgsn } from './support/nodes.js';
import { until } from './support/until.js';

const LISTED = '001010000000003';

/** Gives `use` a function that types keys, and returns what the screen shows up to `ending`. */
async function atTelnet(use) {
  const child = spawn('script', ['-qec', `telnet ${SGSN_ADDRESS} 4245`, '/dev/null']);
  let screen = '';
  child.stdout.on('data', (text) => (screen += text));
  async function type(keys, ending = /\nOsmoSGSN\S*[>#] $/) {
    screen = '';
    child.stdin.write(keys);
    await until(`${ending} after ${JSON.stringify(keys)}`, () => ending.test(screen));
    return screen.replaceAll('\r', '');
  }
  try {
    await use(type, await type(''));
    await type('exit\r', /Connection closed by foreign host/);
  } finally {
    child.kill('SIGKILL');
  }
}

describe('the VTY, from telnet', () => {
  let lab, sgsn;

  withLab(async (given) => {
    lab = given;
    sgsn = await startSgsn(lab, 'event-sgsn', [`imsi-acl add ${LISTED}`]);
  });

  it('helps, completes and recalls, key by key', () =>
    atTelnet(async (type) => {
      expect(await type('show pdp?', /> show pdp$/)).to.include('\n  pdp-context ');
      await type('\ta\t', /all $/);
      await type('\x03');
      await type('echo once\r');
      expect(await type('\x1b[A more\r')).to.equal('echo once more\nonce more\nOsmoSGSN> ');
    }));

  it('changes the policy, which is still in force after `write` and a restart', async () => {
    await atTelnet(async (type, greeting) => {
      let dialogue = greeting.split('\n').at(-1);
      for (const line of [
        'enable',
        'configure terminal',
        'sgsn',
        'auth-policy acl-only',
        'write',
        'end',
        'disable',
      ]) {
        dialogue += await type(`${line}\r`);
      }
      expect(dialogue).to.equal(`OsmoSGSN> enable
OsmoSGSN# configure terminal
OsmoSGSN(config)# sgsn
OsmoSGSN(config-sgsn)# auth-policy acl-only
OsmoSGSN(config-sgsn)# write
Configuration saved to sgsn.cfg
OsmoSGSN(config-sgsn)# end
OsmoSGSN# disable
OsmoSGSN> `);
    });
    expect(await sgsn.peer.stop()).to.equal(0);

    const again = lab.start('event-sgsn', [...SGSN, '-c', join(sgsn.stateDir, 'sgsn.cfg')]);
    await again.until('it is ready', () => again.log.includes('event-sgsn is ready'));
    const bss = await startBss(lab);
    await new Phone(bss, { imsi: LISTED }).attach();
    const refusal = await new Phone(bss, { imsi: '001010000000004' }).attach().catch((error) => error);
    expect(refusal.cause).to.equal(14);
  });
});
