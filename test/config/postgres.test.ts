import { readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { SCHEMA_SQL } from '../../sinks/postgres/schema.js';
import { mayHoldSecret, withoutSecret } from '../../src/admin/vty/secrets.js';
import { formatConfig, parseConfig, parsePostgresUrl } from '../../src/config/index.js';
import { projectPath } from '../support/files.js';

describe('cdr postgres', () => {
  const parse = (...lines) => parseConfig(`sgsn\n${lines.map((line) => ` ${line}\n`).join('')}`, 'x.cfg');
  const targetOf = (url) => JSON.parse(JSON.stringify(parsePostgresUrl(url)));

  it('reads the forms of a URL', () => {
    expect(targetOf('postgresql://m%65:p%40s:s+?#%2F@a.example,[::1]:6432/bill%20ing')).to.deep.equal({
      servers: [
        { host: 'a.example', port: 5432 },
        { host: '::1', port: 6432 },
      ],
      database: 'bill ing',
      user: 'me',
      password: 'p@s:s+?#/',
      sslmode: 'disable',
    });
    expect(targetOf('postgres:///b?host=/run/postgresql&port=5433&user=me&password=a=@/%26')).to.deep.equal({
      servers: [{ host: '/run/postgresql', port: 5433 }],
      database: 'b',
      user: 'me',
      password: 'a=@/&',
      sslmode: 'disable',
    });
    expect(targetOf('postgres://me@h/b?sslrootcert=ca.pem').sslmode).to.equal('verify-full');
    expect(targetOf('postgres://me@h/b?sslrootcert=ca.pem&sslmode=require').sslmode).to.equal('verify-ca');
  });

  it('refuses a URL that leaves something to a default or is mistyped, and quotes none of it', () => {
    for (const [url, reason] of [
      ['postgres://me:s3cret@/b', 'needs a host'],
      ['postgres://:s3cret@h/b', 'needs a user'],
      ['postgres://me:s3cret@h', 'the URL is'],
      ['mysql://me:s3cret@h/b', 'the URL is'],
      ['postgres://me:x@s3cret@h/b', '%40'],
      ['postgres://me:12/s3cret@h/b', '%2F'],
      ['postgres://me:s3cret%@h/b', '%25'],
      ['postgres://me:s3cret%00@h/b', 'control character'],
      ['postgres://me@h/b?password=x&s3cret', 'parameters can be'],
      ['postgres://me:s3cret@h/b?host=other', "'host' twice"],
      ['postgres://me:s3cret@h:65536/b', 'HOST:PORT'],
      ['postgres://me:s3cret@h,/b', 'HOST:PORT'],
      ['postgres://me:s3cret@a,b,c,d/b', 'up to 3'],
      ['postgres://me:s3cret@h/b?sslmode=prefer', 'sslmode can be'],
      ['postgres://me:s3cret@h/b?sslmode=verify-ca', 'needs sslrootcert'],
      ['postgres://me:s3cret@h/b?sslmode=disable&sslrootcert=a', 'no certificate'],
      ['postgres://me:s3cret@h/b?sslcert=a', 'go together'],
      ['postgres://me:x s3cret@h/b', 'too many words'],
    ])
      expect(() => parse(`cdr postgres ${url}`), url).to.throw(new RegExp(`^(?!.*s3cret).*${reason}`));
  });

  it('is written as it was given, and shown without its password', () => {
    for (const url of [
      'postgres://me:s3cret%21@localhost/b',
      'postgres://me@localhost/b?%70assword=s3cret',
    ]) {
      const line = `cdr postgres ${url}`;
      expect(withoutSecret(` ${line}`)).to.equal(' cdr postgres (hidden)');
      expect(withoutSecret(`! was ${url}`)).to.equal('! was postgres:// (hidden)');
      for (const mistyped of [`cdr p ${url} x`, `cdr ${url}`]) expect(mayHoldSecret(mistyped)).to.equal(true);
    }
    const line = 'cdr postgres postgres://me:s3cret%21@localhost/b';
    expect(formatConfig(parse(line).config)).to.include(` ${line}\n`);
    expect(formatConfig(parse(line).config, { hideSecrets: true })).to.include(' ! cdr postgres (hidden)\n');
    expect(formatConfig(parse(line, 'no cdr postgres').config)).not.to.include('postgres');
  });

  it('warns of clear text to another host', () => {
    const warns = (rest) =>
      parse(`cdr postgres postgres://me@${rest}`).warnings.join().includes('clear text');
    expect(
      ['db.example/b', 'db.example/b?sslmode=require', 'db.example/b?sslmode=disable', '127.0.0.1/b'].map(
        warns,
      ),
    ).to.deep.equal([true, false, false, false]);
  });

  it('leaves its name to a module until it is used itself', () => {
    const [module, builtIn] = ['cdr sink postgres module a.mjs', 'cdr postgres postgres://me@localhost/b'];
    expect(parse(module).config.sgsn.sinks.modules.has('postgres')).to.equal(true);
    expect(() => parse(module, builtIn)).to.throw('no cdr sink postgres');
    expect(() => parse(builtIn, module)).to.throw('cdr postgres');
  });

  it('has its schema in the docs', () => {
    const path = projectPath('docs/schemas/postgres.sql');
    if (process.env.UPDATE_DOCS) writeFileSync(path, SCHEMA_SQL);
    expect(readFileSync(path, 'utf8'), 'stale; run with UPDATE_DOCS=1').to.equal(SCHEMA_SQL);
  });
});
