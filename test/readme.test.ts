/**
 * Follows README.md from top to bottom in an empty folder: saves its files, runs its commands, and compares their
 * output. Only addresses and ports are changed, to free ones on 127.0.0.1.
 */
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, mkdirSync, readFileSync, symlinkSync, watch, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { simulatorScope } from '../src/cli/simulation.js';
import { DEMO_CELLS, playStory } from '../src/simulator/demo-story.js';
import { endpoint } from '../src/platform/network.js';
import { Bss, Ggsn, Hlr } from '../src/simulator/index.js';
import { background, MAIN } from './support/command.js';
import { projectPath, scratch, textOf } from './support/files.js';
import { codeBlocks, commandsOf, outputPattern } from './support/markdown.js';

const README = readFileSync(projectPath('README.md'), 'utf8').replaceAll('127.0.0.2', '127.0.0.1');

/** Blanks what depends on the clock, on the run's random id, or on which phone reaches the GGSN first. */
const withoutVariableParts = (output) =>
  output
    .replace(/\b\d{17}(?=,)/g, 'TIMESTAMP')
    .replace(/\b[\da-f]{16}-\d+/g, 'ID')
    .replace(/\b0:00:\d\d/g, 'DURATION')
    .replace(/(,pdp-\w+),\d+,(.*),10\.45\.0\.\d,(\d+,\d+),\d$/gm, '$1,DURATION,$2,ADDRESS,$3,CHARGING-ID');

const count = (text, pattern) => text.match(pattern)?.length ?? 0;

describe('README.md', () => {
  let folder, simulated, daemon;
  const portOf = (name) =>
    Number(new RegExp(`${name} (?:listens )?on 127.0.0.1:(\\d+)`).exec(daemon.output)[1]);
  const csv = () => textOf(join(folder, 'cdr.csv'));
  let ggsn, hlr;

  before(async () => {
    folder = scratch();
    mkdirSync(join(folder, 'node_modules'));
    symlinkSync(projectPath(''), join(folder, 'node_modules/event-sgsn'));
    simulated = simulatorScope();
    [ggsn, hlr] = await Promise.all([Ggsn.start(simulated), Hlr.start(simulated)]);
  });

  after(async () => {
    simulated.close();
    await daemon?.stop('SIGKILL');
  });

  /** Later lines of a config override earlier ones. */
  async function startDaemon(configFile) {
    appendFileSync(
      join(folder, configFile),
      `sgsn\n gtp control-port 0\n gtp user-port 0\n gtp v0-port 0\n gsup remote-port ${hlr.local.port}
 ggsn 0 control-port ${ggsn.control.port}\n ggsn 0 user-port ${ggsn.user.port}
line vty\n bind 127.0.0.1 0\nctrl\n bind 127.0.0.1 0\ncs7 instance 0\n asp off 2905 0 m3ua\n  shutdown\n`,
    );
    daemon = background(['-c', configFile], { cwd: folder });
    await daemon.until(/is ready\n/);
    return daemon.output;
  }

  /**
   * `sgsn simulate` has fixed ports and pauses for ten seconds, so its phones play here without either. The command
   * itself runs in interop/packages.test.ts.
   */
  async function simulate() {
    await daemon.until(/GSUP link .* is up/);
    ggsn.sgsnUserPort = portOf('GTP-U');
    const bss = await Bss.start(simulated, { sgsn: endpoint('127.0.0.1', portOf('Gb')), cells: DEMO_CELLS });
    const watcher = watch(folder).unref();
    await playStory({ bss, hlr, beatMs: 0, say: () => {} });
    // The last rows of three phones and two sessions may still be on their way to the file.
    while (count(csv(), /,(pdp-)?free\b.*\n/g) < 5) await once(watcher, 'change');
    watcher.close();
    return '';
  }

  /** The client runs until Ctrl-C, which comes once it has printed a line for each line of the file. */
  async function runCtrlClient(file) {
    const client = spawn(process.execPath, [file], { cwd: folder, stdio: ['ignore', 'pipe', 'inherit'] });
    let output = '';
    for await (const text of client.stdout) {
      output += text;
      if (count(output, /\n/g) >= count(csv(), /\n/g)) client.kill('SIGINT');
    }
    const rows = csv().split('\n').slice(1, -1);
    expect(output.match(/(?<=^TRAP \S+ \S+ \S+ ).*/gm)).to.deep.equal(rows);
    return output;
  }

  async function runInShell(command) {
    const tools = 'node() { "$NODE" "$@"; }; npx() { [ "$1" = sgsn ] && shift && node "$MAIN" "$@"; }';
    const env = { ...process.env, NODE: process.execPath, MAIN };
    const { stdout, stderr } = await promisify(execFile)('sh', ['-c', `${tools}; ${command}`], {
      cwd: folder,
      env,
    });
    return stdout + stderr;
  }

  function run(command) {
    const configFile = /^npx sgsn -c (\S+)$/.exec(command)?.[1];
    if (configFile) return startDaemon(configFile);
    if (command === 'npx sgsn simulate') return simulate();
    if (command === 'node traps.mjs') return runCtrlClient('traps.mjs');
    return runInShell(command);
  }

  const blocks = codeBlocks(README);
  const commands = blocks.flatMap(({ language, text }) => (language === 'console' ? commandsOf(text) : []));

  for (const { language, text, file } of blocks) {
    if (file !== undefined) {
      it(`has a command that uses ${file}`, () => {
        const saved = text.replace(/\b23000\b/, '0').replace(/\b4251\b/, () => portOf('CTRL'));
        writeFileSync(join(folder, file), saved);
        expect(commands.flatMap(({ command }) => command.split(' '))).to.include(file);
      });
    } else if (language === 'console') {
      for (const { command, shown } of commandsOf(text)) {
        it(`shows the output of ${command}`, async () => {
          const output = withoutVariableParts(await run(command));
          expect(output).to.match(outputPattern(withoutVariableParts(shown)));
        });
      }
    } else {
      // `npm test` is this run. `npm start` is `sgsn demo`, which interop/packages/installs.test.ts runs.
      it('has no other block than that of npm start and npm test', () => {
        expect(text.replace(/ *#.*/g, '')).to.equal('npm start\nnpm test\n');
        const { scripts, bin } = JSON.parse(readFileSync(projectPath('package.json'), 'utf8'));
        expect(scripts.start).to.equal(`node ${bin.sgsn} demo`);
      });
    }
  }

  it('has a config, a CDR, a TRAP and a replay among its examples', () => {
    const examples = blocks.map(({ text }) => text).join('');
    for (const part of ['cdr filename', ',pdp-free,', 'TRAP 0 ', 'replay('])
      expect(examples).to.include(part);
  });
});
