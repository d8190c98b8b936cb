import { expect } from 'chai';
import { errorOf, fixture, parse } from './support.js';

const KEY = '00112233445566778899aabbccddeeff';
const REMOTE = ['auth-policy remote', 'gsup remote-ip 127.0.0.1'];
const warningsOf = (...lines) => parse(...lines).warnings.join('\n');

describe('config errors', () => {
  it('give file, line, cause and the nearest valid command', () => {
    expect(errorOf('sgsn\r', '', ' gtp lokal-ip 127.0.0.1')).to.match(
      /^test.cfg:3: unknown command: 'lokal-ip' is not .*; the nearest valid command is 'gtp local-ip A.B.C.D'$/,
    );
    expect(errorOf('sgsn', 'cdr interval 0')).to.equal(
      "test.cfg:2: bad value: '0' is not a number from 1 to 2147483647; the nearest valid command is 'cdr interval <1-2147483647>'",
    );
  });

  for (const [text, expected] of [
    ['sgsn;auth-polcy closed', /unknown command 'auth-polcy'.* is 'auth-policy \(accept-all/],
    ['sgsn;auth-pol closed', /unknown command/],
    ['sgsn;ggsn 0 remote-ip', /incomplete: expected an IPv4 address.*'ggsn <0-255> remote-ip A.B.C.D'/],
    ['sgsn;cdr filename !', /incomplete/],
    ['sgsn;cdr filename two words', /too many words/],
    ['sgsn;cdr filename a\x1b[2J', /control character/],
    ['sgsn;listen 127.0.0.1 1', /belongs under 'ns' > 'bind udp'/],
    ['sgsn;apn * ggsn 3', /GGSN 3 is not defined/],
    ['sgsn;imsi-acl add 1234567890123456', /at most 15 digits/],
    ['sgsn;timer T9999 1', /unknown timer/],
    ['sgsn;timer T3350 0', /at least 1 second/],
    ['sgsn;encryption gea 0 1', /GEA1 is not supported/],
    ['sgsn;encryption GEA2', /GEA2 is not supported/],
    ['sgsn;encryption GEA3', /:2: a cipher is required, but only 'auth-policy remote'/],
    ['sgsn;encryption uea 1', /:2: a 3G cipher is required/],
    [`sgsn;encryption gea 3;${REMOTE.join(';')};authentication optional`, /'authentication optional' admits/],
    ['sgsn;auth-policy remote', /:2: 'auth-policy remote' needs an HLR/],
    ['sgsn;gtp user-port 2123', /ports must differ/],
    ['ns;timer tns-test 0', /at least 1 second/],
    ['ns;bind fr a', /'bind fr' refused: Frame Relay/],
    ['ns;encapsulation framerelay-gre enabled 1', /Frame Relay/],
    ['ns;bind udp a;listen ::1 7;bind udp b;listen 0::1 7', /'listen ::1 7' is configured twice/],
    ['ns;nse 1;nsvc udp a 127.0.0.1 1', /no bind has that name/],
    ['ns;bind udp a;nse 1;nsvc udp a 127.0.0.1 1;ip-sns-bind a', /cannot mix/],
    ['ns;bind udp a;nse 1;nsvc udp a 127.0.0.1 1;no bind a', /NSE 1 still uses/],
    ['ns;nse 1 nsvci 1', /NSE 1 needs its peer/],
    ['cs7 instance 0;asp a 1 1 sua', /SUA is not supported/],
    ['cs7 instance 0;point-code 8.0.0', /up to 7.255.7/],
    ['log stderr;logging level nosuch debug', /bad value/],
    ['password 8 abc', /hashed passwords/],
  ]) {
    it(`refuse ${JSON.stringify(text)}`, () => {
      expect(errorOf(...text.split(';'))).to.match(expected);
    });
  }

  it('bound what a file can make', () => {
    const binds = Array.from({ length: 257 }, (_, n) => `bind udp b${n}`);
    expect(errorOf('ns', ...binds)).to.match(/:258: .*no more than 256/);
    expect(errorOf(`hostname ${'x'.repeat(5000)}`)).to.match(/too long/);
    const absent = Array.from({ length: 500 }, (_, n) => `imsi-acl del ${n}`);
    expect(parse('sgsn', ...absent).warnings).to.have.length(101);
  });

  it('never echo a key or a password', () => {
    for (const line of [
      `gsup oap-k ${KEY}0`,
      `gsup oap-kk ${KEY}`,
      `gsup oap-id ${KEY}`,
      `gsup ${KEY}`,
      `gsup oap-k ${KEY} ${KEY}`,
      KEY,
      'sesame',
      'pasword sesame',
      'password open sesame',
      'password=sesame x',
      'enable sesame',
      'enable 445566',
    ]) {
      expect(errorOf('sgsn', line)).not.to.match(/445566|sesame/);
    }
    expect(warningsOf(fixture('everything').replace('oap-id 7', 'oap-id 0'))).not.to.match(/445566|sesame/);
  });
});

describe('config warnings', () => {
  it('name a command that has no effect once', () => {
    const lines = ['log stderr', 'logging print file 1', 'log file a', 'logging print file 1'];
    expect(parse(...lines, 'logging print thread-id 0', 'cpu-sched', 'policy rr 1').warnings).to.deep.equal([
      "test.cfg:2: 'logging print file' has no effect here: log lines do not show it",
      "test.cfg:6: 'cpu-sched' has no effect here: set it in the systemd unit, or with chrt and taskset",
    ]);
  });

  it('say nothing of a value that is the default', () => {
    expect(warningsOf('sgsn', 'gsup oap-id 0', 'encryption GEA0', 'no compression v42bis')).to.equal('');
  });

  for (const [text, expected] of [
    [`sgsn;gsup oap-k ${KEY}`, /OAP is off.*no 'gsup oap-id'/],
    ['sgsn;gsup oap-id 1', /OAP is off.*needs both/],
    ['sgsn;ggsn 0 remote-ip 127.0.0.2;ggsn dynamic', /:3: DNS is never asked/],
    ['sgsn;ggsn 1 echo-interval 59', /60 s or more/],
    ['sgsn;encryption gea 0 3', /not ciphered/],
    ['sgsn;encryption uea 1 2', /3G cipher is required/],
    ['sgsn;timer T3385 9', /'timer T3385' has no effect/],
    ['stats reporter log;mtu 500', /no effect in 'stats reporter log'/],
    ['sgsn;mme a;gtp ran-info-relay default', /nothing is relayed to MME a/],
    ['sgsn;imsi-acl del 1', /no ACL entry 000000000000001/],
    ['password a;line vty;bind 0.0.0.0', /VTY on 0.0.0.0 is open/],
    ['ctrl;bind 0.0.0.0', /CTRL on 0.0.0.0 is open/],
  ]) {
    it(`warn of ${JSON.stringify(text)}`, () => {
      expect(warningsOf(...text.split(';'))).to.match(expected);
    });
  }

  it('stay quiet about an open VTY that asks for a password', () => {
    expect(warningsOf('password a', 'line vty', 'login', 'bind 0.0.0.0')).to.equal('');
  });
});

describe('encryption GEAn', () => {
  it('replaces the set of ciphers', () => {
    expect(parse('sgsn', 'encryption GEA3', ...REMOTE).config.sgsn.gea).to.deep.equal([3]);
    expect(parse('sgsn', 'encryption gea 0 3', 'encryption GEA0').config.sgsn.gea).to.deep.equal([0]);
  });
});
