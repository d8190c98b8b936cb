/** `npm run test:packages`: installs the last commit as a user would. Only npm has the network. */
import { execFile } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { projectPath, scratch } from '../../support/files.js';
import { codeBlocks } from '../../support/markdown.js';

const PROGRAM = `import { deliver, followCdrs, readEventLog, replay, type Cdr, type SinkFactory } from 'event-sgsn';

const { cdrs } = await replay(readEventLog(process.argv[2] ?? ''));
const last: Cdr | undefined = cdrs.at(-1);
// @ts-expect-error: the types are real ones.
export const wrong: number | undefined = last?.imsi;
export const sink: SinkFactory = ({ log }) => ({ deliver: async (records) => log(records[0]?.id ?? '') });
await deliver([], { on: { 'gmm.attach-rejected': ({ cause }) => cause.toFixed() } });
// @ts-expect-error: a listener gets the event of its type.
await deliver([], { on: { 'node.stopped': ({ cause }) => cause } });
for await (const { pdp } of followCdrs({ signal: AbortSignal.abort() })) console.log(pdp?.volIn.toFixed());
console.log(last?.event, last?.pdp?.volIn);
`;

const root = scratch();
// Without what `npm run` passes down. Optimising lmdb, where it is compiled, would take most of the time.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/.test(name),
  ),
);
Object.assign(env, { CFLAGS: '-O0', CXXFLAGS: '-O0', TMPDIR: root });

async function run(cwd, file, ...args) {
  const result = await promisify(execFile)(file, args, { cwd, env, timeout: 500_000 }).catch((error) => {
    error.message += error.stdout;
    throw error;
  });
  return result.stdout;
}

function isolated(cwd, ...command) {
  const unshare = ['unshare', '--net', ...(process.getuid() === 0 ? [] : ['--map-root-user'])];
  return run(
    cwd,
    ...unshare,
    'sh',
    '-c',
    'PATH=$PATH:/usr/sbin:/sbin; ip link set lo up && exec "$@"',
    'sh',
    ...command,
  );
}

async function tryInstall(name, source, flags) {
  const cwd = join(root, name.replace(/\W+/g, '-'));
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), '{ "private": true, "type": "module" }');
  writeFileSync(join(cwd, 'main.ts'), PROGRAM);
  await run(cwd, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...flags, await source);
  const types = ['--types', 'node', '--typeRoots', projectPath('node_modules/@types')];
  const [demo] = await Promise.all([
    isolated(cwd, 'node_modules/.bin/sgsn', 'demo'),
    run(cwd, projectPath('node_modules/.bin/tsc'), '--strict', '--module', 'nodenext', ...types, 'main.ts'),
  ]);
  const printed = await isolated(
    cwd,
    process.execPath,
    'main.js',
    projectPath('fixtures/logs/osmo-ggsn-story.ndjson'),
  );
  return { modules: join(cwd, 'node_modules'), demo, printed };
}

describe('the package', () => {
  // Each source and each way once: npm builds a git URL twice, and compiles lmdb without optional dependencies.
  const KINDS = [['tarball'], ['git URL', '--omit=optional']];
  const results = {};

  before(async () => {
    const clone = join(root, 'clone');
    await run(root, 'git', 'clone', '--quiet', projectPath(''), clone);
    symlinkSync(projectPath('node_modules'), join(clone, 'node_modules'));
    const tarball = run(clone, 'npm', 'pack', '--silent').then((name) =>
      join(clone, name.trim().split('\n').at(-1)),
    );
    const sources = { tarball, 'git URL': `git+file://${clone}` };
    const installs = KINDS.map(([source, ...flags]) => {
      const name = [source, ...flags].join(' ');
      return (results[name] = tryInstall(name, sources[source], flags));
    });
    await Promise.allSettled(installs);
  });

  for (const kind of KINDS) {
    const name = kind.join(' ');
    describe(`from a ${name}`, () => {
      it('runs the demo', async () => {
        expect((await results[name]).demo).to.match(/,001010000000001,.*,pdp-free,.*,56420,56420,/);
      });

      it('compiles and runs a TypeScript program', async () => {
        expect((await results[name]).printed).to.equal('pdp-free 1400\n');
      });

      it('holds no tests, and has koffi only as asked', async () => {
        const { modules } = await results[name];
        const files = readdirSync(join(modules, 'event-sgsn'), { recursive: true });
        expect(files).to.include.members(['LICENSE', 'packaging/event-sgsn.service']);
        expect(
          files.filter((file) => /^(?!node_modules).*(\btest\b|fixtures\/(?!logs))/.test(file)),
        ).to.deep.equal([]);
        expect(existsSync(join(modules, 'koffi'))).to.equal(kind.length === 1);
      });
    });
  }

  it('passes the mocha examples of the docs as they are written', async () => {
    const cwd = join((await results.tarball).modules, '..');
    const page = readFileSync(projectPath('docs/testing.md'), 'utf8');
    const { file, text } = codeBlocks(page).find(({ language }) => language === 'js');
    writeFileSync(join(cwd, file), text);
    const printed = await isolated(cwd, projectPath('node_modules/.bin/mocha'), file);
    expect(printed).to.include(`${text.match(/\bit\(/g).length} passing`);
  });

  it('says in one line what to do if lmdb was not compiled', async () => {
    const { modules } = await results['git URL --omit=optional'];
    rmSync(join(modules, 'lmdb/build'), { recursive: true });
    const { code, stderr } = await isolated(modules, '.bin/sgsn', 'demo').catch((error) => error);
    expect(code).to.equal(2);
    expect(stderr).to.match(/^sgsn: .*npm rebuild lmdb'\n$/);
  });
});
