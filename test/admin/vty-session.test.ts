import { once } from 'node:events';
import { connect } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import { TelnetDecoder } from '../../src/admin/vty/telnet.js';
import { hex } from '../support/bytes.js';
import { onConsole } from './support.js';

const KEY = '000102030405060708090a0b0c0d0e0f';
const PASSWORDS = 'password sesame?\nenable password tophat\nline vty\n login\n';

describe('telnet', () => {
  it('separates keys from options, however the stream is cut', () => {
    // DO ECHO, "a", WILL TTYPE, a window of 255 by 13, "é", CR NUL, CR LF, LF, IP, DO TIMING-MARK
    const stream = hex('fffd01 61 fffb18 fffa1f00ffff000dfff0 c3a9 0d00 0d0a 0a fff4 fffd06');
    const cut = fc.property(fc.nat(stream.length), (at) => {
      const decoder = new TelnetDecoder();
      const parts = [stream.subarray(0, at), stream.subarray(at)].map((part) => decoder.push(part));
      expect(parts.map(({ typed }) => typed).join('')).to.equal('aé\n\n\n\x03');
      expect(Buffer.concat(parts.map(({ reply }) => reply))).to.deep.equal(hex('fffe18 fffc06'));
    });
    fc.assert(cut, { seed: 1 });
  });
});

describe('a VTY session', () => {
  onConsole("has OsmoSGSN's greeting, prompts and errors", async ({ vty }) => {
    const client = await vty();
    expect(client.greeting).to.match(/^Welcome to the OsmoSGSN VTY interface\r\n/);
    expect(client.greeting).to.include(`${hex('fffb01 fffb03 fffe22 fffd1f').toString('latin1')}OsmoSGSN> `);
    expect(await client.type('foo\r\n')).to.equal('foo\r\n% Unknown command.\r\nOsmoSGSN> ');
    expect(await client.ask('show')).to.equal('% Command incomplete.');
    expect(await client.ask('show s')).to.equal('% Ambiguous command.');
    for (const line of ['shutdown', 'write', 'show running-config', 'configure terminal']) {
      expect(await client.ask(line)).to.equal('% Unknown command.');
    }
    const prompts = [];
    for (const line of ['en', 'conf t', 'sgsn', 'mme a', 'exit', 'hostname north', 'exit', 'disable']) {
      await client.ask(line);
      prompts.push(client.prompt);
    }
    expect(prompts.join('')).to.equal(
      'OsmoSGSN# OsmoSGSN(config)# OsmoSGSN(config-sgsn)# OsmoSGSN(config-sgsn-mme)# OsmoSGSN(config-sgsn)# ' +
        'north(config)# north# north> ',
    );
    client.socket.write('exit\n');
    expect(await client.rest()).to.equal('exit\r\n');
  });

  onConsole('helps, completes, edits and recalls', async ({ vty }) => {
    const client = await vty();
    expect(await client.type('sh m?', /> sh m$/)).to.equal(
      'sh m\r\n  mm-context  MM contexts\r\nOsmoSGSN> sh m',
    );
    expect(await client.type('\t\t', /> sh mm-context $/)).to.include('\r\nimsi  all\r\n');
    expect(await client.ask('\x15echo two junk\x17\x7f\x1b[D\x1b[D\x1b[Done \x01x\x1bOH\x1b[3~')).to.equal(
      'one two',
    );
    expect(await client.ask('\x1b[A three')).to.equal('one two three');
    expect(await client.ask('\x10\x10\x10\x0e!')).to.equal('one two three!');
    await client.type('echo lost\x03');
    expect(await client.ask('show history')).to.match(/^ {2}echo one two\n.*three\n.*three!$/);
    await client.ask('enable', 'configure terminal', 'sgsn');
    await client.type('\x1a');
    expect(client.prompt).to.equal('OsmoSGSN# ');
  });

  onConsole(
    'asks for its passwords without echo, three times at most',
    async ({ vty, lab }) => {
      const client = await vty();
      expect(await client.type('show sgsn\n')).to.equal('\r\nPassword: ');
      expect(await client.type('sesame?\n')).to.equal('\r\nOsmoSGSN> ');
      expect(await client.ask('enable', 'a', 'sesame?', 'c')).to.equal(
        '% Bad enable passwords, too many failures!',
      );
      await client.ask('enable', 'tophat');
      expect(client.prompt).to.equal('OsmoSGSN# ');

      const [guesser, idler] = [await vty(), await vty()];
      guesser.socket.write('a\nb\nc\nsesame?\nshow pid\n');
      expect(await guesser.rest()).to.match(/too many failures!\r\n$/);
      await lab.advance(60_000);
      await idler.rest();
      expect(lab.count('vty', 'closed:login')).to.equal(1);
      expect(await client.ask('echo still here')).to.equal('still here');
    },
    PASSWORDS,
  );

  onConsole('keeps keys and passwords out of its history, its output and the log', async ({ vty, lab }) => {
    const client = await vty();
    await client.ask('sesame', 'enable', `up i 001010000000001 i a 1 s 01020304 r ${KEY} k 0001020304050607`);
    await client.ask(
      'conf t',
      'pass sesame',
      'pasword sesame',
      'en pa sesame',
      'enable sesame x',
      'password 8 sesame',
    );
    await client.ask(
      '! password sesame',
      'sgsn',
      `gsup oap-k ${KEY}`,
      `gsup opa-k ${KEY}`,
      'gsup oap-opc sesame',
    );
    const shown = [
      await client.ask('sh run'),
      await client.ask('write terminal'),
      await client.ask('end', 'sho hist'),
    ];
    expect(shown[0]).to.include('! password (hidden)').and.include('! gsup oap-k (hidden)');
    expect(shown[2]).to.include('conf t');
    expect([...shown, ...lab.logged].join()).not.to.match(/sesame|0001020304/);
    expect(lab.config.sgsn.gsup.oapK).to.equal(KEY);
  });

  onConsole('refuses a line that is too long, whole', async ({ vty }) => {
    const client = await vty();
    expect(await client.ask(`echo ${'x'.repeat(200_000)}`)).to.equal('% Command is too long.');
    expect(await client.ask('echo fine')).to.equal('fine');
  });

  onConsole('answers a script that sends all at once and closes its side', async ({ vtyPort }) => {
    const socket = connect(vtyPort, '127.0.0.1').end('show stats\n'.repeat(50) + 'echo last\n');
    const text = Buffer.concat(await socket.toArray()).toString();
    expect(text.match(/Attach Requests/g)).to.have.length(50);
    expect(text).to.match(/\r\nlast\r\nOsmoSGSN> $/);
  });

  onConsole("hangs up on a browser's POST", async ({ vty, lab }) => {
    const client = await vty();
    client.socket.write('POST / HTTP/1.1\r\n\r\nenable\nconfigure terminal\nhostname taken\n');
    await client.rest();
    expect([lab.config.vty.hostname, lab.count('vty', 'closed:protocol')]).to.deep.equal([undefined, 1]);
  });

  onConsole(
    'serves several clients at once, with bare LFs and no answer to telnet options',
    async ({ vty }) => {
      const clients = await Promise.all([vty(), vty(), vty()]);
      await clients[1].ask('enable');
      const answers = await Promise.all(clients.map((client, index) => client.ask(`echo ${index}`)));
      expect(answers).to.deep.equal(['0', '1', '2']);
      expect(clients.map(({ prompt }) => prompt.at(-2))).to.deep.equal(['>', '#', '>']);
    },
  );

  onConsole('survives random bytes', async ({ vtyPort, vty }) => {
    for (const bytes of fc.sample(fc.uint8Array({ minLength: 2000, maxLength: 4000 }), {
      seed: 1,
      numRuns: 20,
    })) {
      await connect(vtyPort, '127.0.0.1').end(bytes).toArray();
    }
    expect(await (await vty()).ask('echo fine')).to.equal('fine');
  });

  onConsole('loses only the command that throws', async ({ vty, host, faults }) => {
    const client = await vty();
    host.node.peers = () => expect.fail('broken');
    expect(await client.ask('show sgsn')).to.match(/GSN: signalling[^]*% Internal error/);
    expect(faults.splice(0)).to.have.length(1);
    expect(await client.ask('echo fine')).to.equal('fine');
  });

  onConsole(
    'stops a listing for a client that does not read, and ends it at Ctrl-C or a close',
    async (console) => {
      let [made, ended] = [0, 0];
      console.host.node.peers = function* () {
        try {
          for (;;) yield { kind: 'GGSN', name: `${made++}`, address: 'x'.repeat(100), up: true, detail: '' };
        } finally {
          ended++;
        }
      };
      const [stalled, other] = [await console.vty(), await console.vty()];
      const [socket] = console.accepted;
      const stall = async () => {
        stalled.socket.pause().write('show sgsn\n');
        for (let before = -1; before !== made || !socket.writableNeedDrain;) {
          before = made;
          expect(await other.ask('echo served', 'echo served')).to.equal('served');
        }
        expect(socket.writableLength).to.be.below(200_000);
      };
      await stall();
      stalled.socket.resume();
      expect((await stalled.type('\x03')).slice(-20)).to.match(/\^C\r\nOsmoSGSN> $/);
      expect(ended).to.equal(1);
      await stall();
      stalled.socket.destroy();
      while (ended < 2) await nextTurn();
    },
  );

  onConsole('turns away the 65th client', async ({ vty, vtyPort, lab }) => {
    const [first] = await Promise.all(Array.from({ length: 64 }, vty));
    await once(connect(vtyPort, '127.0.0.1').resume(), 'close');
    expect(lab.count('vty', 'refused')).to.equal(1);
    expect((await first.ask('who')).split('\n')).to.have.length(64);
  });
});
