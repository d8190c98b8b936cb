import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { formatConfig, parseConfig } from '../../src/config/index.js';
import { projectPath } from '../support/files.js';

describe('the commands for sinks', () => {
  const parse = (...lines) =>
    parseConfig(`sgsn\n${lines.map((line) => ` ${line}\n`).join('')}`, 'x.cfg').config;

  it('are written as they were given, or without their secrets', () => {
    const lines = [
      'node-name north',
      'cdr sink a module ./a.mjs',
      'cdr sink a option token two s3cret words',
      'cdr kafka cdr-topic c',
      'cdr kafka event-topic e',
      'cdr kafka events',
      'cdr kafka tls',
      'cdr kafka ca-file ca.pem',
      'cdr kafka certificate c.pem k.pem',
      'cdr kafka sasl scram-sha-512 me s3cret',
      'cdr kafka brokers 127.0.0.1:9092,localhost:9093',
    ];
    expect(formatConfig(parse(...lines))).to.include(lines.map((line) => ` ${line}\n`).join(''));
    expect(formatConfig(parse(...lines), { hideSecrets: true })).not.to.include('s3cret');
  });

  it('refuse bad names and brokers', () => {
    expect(() => parse('cdr sink csv module a')).to.throw('built-in');
    expect(() => parse('cdr sink a/events module a')).to.throw("a sink's name");
    expect(() => parse('cdr sink a option k s3cret')).to.throw(/^(?!.*s3cret).*no such sink/);
    expect(() => parse('node-name a,b')).to.throw('a node name');
    for (const list of ['a', 'a:0', 'a:1,', 'a:65536'])
      expect(() => parse(`cdr kafka brokers ${list}`)).to.throw('HOST:PORT');
  });

  it('are shown in docs/cdrs.md with the module that the tests run', () => {
    const read = (path) => readFileSync(projectPath(path), 'utf8');
    expect(read('docs/cdrs.md')).to.include(read('fixtures/sinks/ndjson.mjs'));
  });
});
