import { expect } from 'chai';
import { ConfigSession, defaultConfig } from '../../src/config/index.js';
import { PLACES } from '../../src/config/table.js';

function open(lines, config = defaultConfig()) {
  const session = new ConfigSession(config, { interactive: true });
  for (const line of lines) expect(session.execute(line).accepted, line).to.equal(true);
  return session;
}

describe('an interactive ConfigSession', () => {
  it('walks the nodes', () => {
    const session = open([]);
    const names = ['sg', 'mme a', 'ns', 'bi u a', 'ex', 'exit'].map((line) => {
      session.execute(line);
      return session.nodeName.replace('config', '');
    });
    expect(names).to.deep.equal(['-sgsn', '-sgsn-mme', '-ns', '-ns-bind', '-ns', '']);
    expect(session.ended).to.equal(false);
    expect([open(['exit']).ended, open(['sgsn', 'mme a', 'end']).ended]).to.deep.equal([true, true]);
  });

  it('changes the live config through abbreviations', () => {
    const { config } = open(['sgsn', 'auth-p acc']);
    expect(config.sgsn.authPolicy).to.equal('accept-all');
    expect(open(['sgsn']).execute('auth acc')).to.include({ accepted: false, kind: 'ambiguous' });
    expect(open(['sgsn']).execute('en')).to.include({ accepted: false });
  });

  it("prefers an outer node's command to an inner abbreviation", () => {
    const { config } = open(['cs7 instance 0', 'as a m3ua', 'no as a']);
    expect(config.cs7.get(0).ases.size).to.equal(0);
  });

  it('refuses a conflict from either side, and changes nothing', () => {
    const session = open(['sgsn', 'imsi-acl add 1']);
    const refuses = (line) => {
      const before = structuredClone(session.config);
      expect(session.execute(line)).to.include({ accepted: false, kind: 'refused' });
      expect(session.config).to.deep.equal(before);
    };
    refuses('encryption GEA3');
    for (const line of ['auth-policy remote', 'encryption GEA3']) session.execute(line);
    expect(session.config.sgsn.gea).to.deep.equal([3]);
    refuses('auth-policy closed');
  });

  it('tells what does not apply at once', () => {
    const notices = (line) => open(['sgsn']).execute(line).notices.join();
    expect(notices('cdr interval 5')).to.equal('');
    expect(notices('gtp local-ip 127.0.0.1')).to.match(/restart/);
    expect(notices('asn1 debug 1')).to.match(/no effect here/);
    expect(notices('auth-policy remote')).to.match(/needs an HLR/);
    expect(notices('imsi-acl del 5')).to.match(/no ACL entry/);
    expect(notices('timer T3312')).to.equal('T3312 = 600 (default: 600)');
    const inCs7 = (line) => open(['cs7 instance 0']).execute(line).notices.join();
    expect(inCs7('point-code 0.23.5')).to.match(/restart/);
    expect(inCs7('sccp-timer ias 99')).to.equal('');
  });

  it('notices that another session removed its node', () => {
    const session = open(['ns', 'bind udp a']);
    open(['ns', 'no bind a'], session.config);
    expect(session.execute('accept-ipaccess').message).to.match(/another session/);
  });

  it('offers help, completion and a list for its node', () => {
    const session = open(['sgsn']);
    expect(session.describe('auth-policy acc')).to.deep.equal([{ word: 'accept-all', help: 'Everyone' }]);
    expect(session.complete('e')).to.deep.equal(['encryption', 'exit', 'end']);
    expect(session.list()).to.include.members(['exit', 'cdr trap']);
  });

  it('has help of its own for each first word that commands share', () => {
    const missing = PLACES.flatMap(({ node: { grammar, name } }) => {
      const firsts = grammar.list().map((syntax) => syntax.split(' ')[0]);
      const shared = firsts.filter((word, index) => firsts.indexOf(word) < index);
      return shared.filter((word) => !grammar.glossary[word]).map((word) => `${name}: ${word}`);
    });
    expect(missing).to.deep.equal([]);
  });
});
