import { expect } from 'chai';
import { defaultConfig, formatConfig, logLevelOf } from '../../src/config/index.js';
import { errorOf, fixture, FIXTURES, parse } from './support.js';

const load = (name) => parse(fixture(name)).config;

describe('config dialects', () => {
  it('reads an empty file as the defaults, and says so', () => {
    expect(parse('')).to.deep.equal({
      config: defaultConfig(),
      warnings: ['test.cfg: the file holds no command, so every default applies'],
    });
  });

  it('writes GGSNs by number, whichever line named them first', () => {
    const { config } = parse('sgsn', 'ggsn 9 remote-ip 127.0.7.9', 'ggsn 1 user-port 7');
    expect(formatConfig(config)).to.include(' ggsn 1 gtp-version 1\n ggsn 9 gtp-version 1\n');
  });

  it("reads today's", () => {
    const { config, warnings } = parse(fixture('current'));
    expect(warnings).to.deep.equal([]);
    expect(config.sgsn).to.deep.include({
      authPolicy: 'acl-only',
      acl: new Set(['001010000000007']),
      apnRules: [{ name: '*', imsiPrefix: '', ggsn: 0 }],
      cdr: { filename: 'sgsn.cdr', trap: false, interval: 600, tariffTimes: [], onChange: false },
    });
    expect(config.sgsn.ggsns.get(0)).to.include({ remoteIp: '127.0.7.2', gtpVersion: 1, controlPort: 2123 });
    expect(config.ns.binds.get('gb').listen).to.deep.equal({ address: '127.0.7.1', port: 23007 });
    expect(['mm', 'llc'].map((name) => logLevelOf(config.log.stderr, name))).to.deep.equal(['debug', 'info']);
  });

  for (const name of ['encapsulation', 'nsip']) {
    it(`makes a bind that any BSS may reset from the ${name} dialect`, () => {
      expect(formatConfig(load(name))).to.include(
        ' bind udp encapsulation\n  listen 127.0.7.1 23007\n  accept-ipaccess\n',
      );
    });
  }

  it("gives old NSEs, log levels, APNs and timers today's meaning", () => {
    const text = formatConfig(load('encapsulation'));
    expect(text).to.include(' nse 7\n  nsvc ipa encapsulation 127.0.7.9 23009 nsvci 70\n');
    expect(text).to.include(' logging level llc debug\n logging level lns info\n');
    expect(text).to.include(' apn internet ggsn 0\n').and.include(' timer T3314 60\n');
  });

  it('finds the node of each line in a flat file', () => {
    const { ctrl, vty, cs7, ns, sgsn } = load('flat');
    expect([ctrl.address, vty.address, vty.port]).to.deep.equal(['127.0.7.3', '127.0.7.4', 4007]);
    const instance = cs7.get(0);
    expect([...instance.asps.keys()]).to.deep.equal(['first', 'second']);
    expect(instance.ases.get('serving').asps).to.deep.equal(['first']);
    expect([instance.pointCode, instance.sccpAddresses.get('rnc').pointCode]).to.deep.equal([57, 58]);
    expect([...ns.binds.values()].map((bind) => bind.listen.port)).to.deep.equal([23007, 23008]);
    expect([ns.timers['tns-test'], sgsn.timers.T3312]).to.deep.equal([45, 1200]);
    expect([sgsn.mmes.get('east').remoteIp, sgsn.gtp.localIp]).to.deep.equal(['127.0.7.8', '127.0.7.1']);
  });

  it('lets indentation or exit decide between two nodes, and refuses to guess', () => {
    const start = ['cs7 instance 0', 'sccp-address a', 'point-code 1'];
    expect(errorOf(...start, 'point-code 2')).to.match(/^test.cfg:4: .*indent the file/);
    for (const lines of [
      [...start, 'exit', 'point-code 2'],
      ['cs7 instance 0', ' sccp-address a', '\tpoint-code 1', ' point-code 2'],
    ]) {
      const instance = parse(...lines).config.cs7.get(0);
      expect([instance.sccpAddresses.get('a').pointCode, instance.pointCode]).to.deep.equal([1, 2]);
    }
  });

  it('reads the values of every node', () => {
    const { sgsn, vty, cs7, stats } = load('everything');
    expect(vty).to.include({ password: 'open-sesame', enablePassword: '#second', login: true, port: 0 });
    expect(sgsn.gsup).to.include({ oapId: 7, oapK: '00112233445566778899aabbccddeeff' });
    expect(sgsn).to.deep.include({ gea: [3, 4], uea: [1], acl: new Set(['001010000000007']) });
    expect(sgsn.dnsServers).to.deep.equal([
      { address: '127.0.7.54', port: 5353 },
      { address: '127.0.7.53', port: 53 },
    ]);
    expect([sgsn.timers.T3350, sgsn.gtpTimers.N3, sgsn.cdr.interval]).to.deep.equal([9, 5, 60]);
    expect(sgsn.compression.v42bis).to.deep.equal({
      mode: 'active',
      direction: 'ms',
      codewords: 512,
      strlen: 20,
    });
    expect(sgsn.mmes.get('east').routes).to.deep.equal([{ mcc: '001', mnc: '042', tac: 7 }]);
    expect(cs7.get(1).pointCode).to.equal(0x010203);
    expect(cs7.get(1).asps.get('link').remoteIps).to.deep.equal(['127.0.7.5', '::1']);
    expect(stats.reporters.get('statsd east')).to.include({ enabled: true, remotePort: 8125 });
  });

  for (const name of FIXTURES) {
    it(`writes ${name}.cfg as a fixed point, whatever its spacing`, () => {
      const source = fixture(name);
      const text = formatConfig(load(name));
      expect(formatConfig(parse(text).config)).to.equal(text);
      let step = 0;
      for (const variant of [
        source.replace(/^ +/gm, ''),
        source.replace(/^ +/gm, (spaces) => '\t'.repeat(spaces.length)),
        source.replace(/^ +/gm, (spaces) => spaces + ' '.repeat(step++ % 2)),
        source.replaceAll('\n', ' \r\n'),
        source.replaceAll('\n', '\r').trimEnd(),
        source.replaceAll(' ', '\u00a0'),
        source.replace(/^ *\S+/gm, (keyword) => keyword.toUpperCase()),
      ]) {
        expect(formatConfig(parse(variant).config)).to.equal(text);
      }
    });
  }

  it('keeps what has no effect, and hides secrets on request', () => {
    const config = load('everything');
    for (const line of [
      'log syslog local 3',
      ' cpu-affinity all 0x3 delay',
      '  dscp 46',
      '   digits 12345',
    ]) {
      expect(formatConfig(config).split('\n')).to.include(line);
    }
    const hidden = formatConfig(config, { hideSecrets: true });
    expect(hidden)
      .to.include(' ! gsup oap-k (hidden)\n')
      .and.not.match(/sesame|second|0011|ffee/);
  });

  it('loads an ACL of 100,000 IMSIs', () => {
    const lines = Array.from({ length: 100_000 }, (_, n) => ` imsi-acl add ${1010000000000 + n}`);
    const { acl } = parse('sgsn', lines.join('\n')).config.sgsn;
    expect([acl.size, acl.has('001010000099999')]).to.deep.equal([100_000, true]);
  });
});
