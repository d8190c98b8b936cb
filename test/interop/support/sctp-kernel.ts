/** Runs a mocha file on a kernel that has SCTP: this one if it can, or else user-mode Linux. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { Test } from 'mocha';
import { projectPath, textOf } from '../../support/files.js';
import { assertOwnNamespace } from './namespace.js';

const LIMIT_SECONDS = 600;
const TEST_TIMEOUT_MS = 240_000;
const SHOWN_CHARACTERS = 15_000;

const quote = (word: string) => `'${word.replaceAll("'", `'\\''`)}'`;

/** The guest sees the host's files, read-only but for the temporary folder, and has only `lo`. */
function initScript(kernel: string, job: string) {
  const busybox = ['bin', 'usr/bin'].map((folder) => join(kernel, folder, 'busybox')).find(existsSync);
  const inherited = Object.entries(process.env).filter(([name]) =>
    /^(PATH|HOME|TMPDIR|VERBOSE|INTEROP_\w+)$/.test(name),
  );
  return `#!/bin/sh
${inherited.map(([name, value]) => `export ${name}=${quote(value)}`).join('\n')}
export INTEROP_OUTER_NETNS='net:[host]'
box() { ${quote(busybox)} "$@"; }
box mount -t proc proc /proc
box mount -t sysfs sysfs /sys
box mount -t hostfs -o ${quote(tmpdir())} tmp ${quote(tmpdir())}
cd ${quote(kernel)}/usr/lib/uml/modules/*/
for name in crc-ccitt ipv6 udp_tunnel ip6_udp_tunnel hmac sctp tun; do
  box insmod "$(box grep -o "^[^:]*/$name.ko" modules.dep)"
done
box ip link set lo up
${job}
box sync
box poweroff -f
`;
}

/** Runs a command in the project's folder, and gives the end of what was printed. */
export async function runOnSctpKernel(words: string[]) {
  assertOwnNamespace();
  const dir = mkdtempSync(join(tmpdir(), 'sgsn-sctp-'));
  const [init, log] = ['init', 'log'].map((name) => join(dir, name));
  const job = `cd ${quote(projectPath('.'))} && ${words.map(quote).join(' ')} >${quote(log)} 2>&1 </dev/null`;

  let command = ['sh', '-c', job];
  const kernel = process.env.INTEROP_SCTP_KERNEL;
  if (kernel) {
    writeFileSync(init, initScript(kernel, job), { mode: 0o755 });
    const options = 'mem=1536M root=/dev/root rootfstype=hostfs rootflags=/ ro quiet con=null con0=null,fd:1';
    command = [join(kernel, 'usr/bin/linux.uml'), ...options.split(' '), `uml_dir=${dir}`, `init=${init}`];
  }
  // User-mode Linux signals its whole process group when it halts, so it gets one of its own.
  const child = spawn('timeout', ['-s', 'KILL', String(LIMIT_SECONDS), ...command], {
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  const kill = () => {
    try {
      process.kill(-child.pid, 'SIGKILL');
    } catch {
      // The group is empty already.
    }
  };
  process.once('exit', kill);
  await once(child, 'exit');
  process.off('exit', kill);
  kill();

  output += textOf(log);
  rmSync(dir, { recursive: true });
  return output.slice(-SHOWN_CHARACTERS);
}

/** Gives mocha's report, if it came to one, and everything that was printed. */
async function runWithSctp(file: string) {
  const dir = mkdtempSync(join(tmpdir(), 'sgsn-sctp-'));
  const report = join(dir, 'report.json');
  const output = await runOnSctpKernel([
    ...[process.execPath, 'node_modules/mocha/bin/mocha.js', '--exit', `--timeout=${TEST_TIMEOUT_MS}`],
    ...['--reporter=json', `--reporter-option=output=${report}`, file],
  ]);
  const results = JSON.parse(textOf(report) || 'null');
  rmSync(dir, { recursive: true });
  return { results, output };
}

/** A suite with a test for each test and failed hook of `file`. */
export function describeWithSctp(file: string) {
  describe(`${basename(file)}, on a kernel with SCTP`, function () {
    this.timeout(0);
    let outcome;
    before(async () => {
      outcome = await runWithSctp(file);
      const { passes = [], failures = [] } = outcome.results ?? {};
      if (failures.length > 0 || process.env.VERBOSE) console.error(outcome.output);
      for (const { fullTitle, err } of [...passes, ...failures]) {
        this.addTest(
          new Test(fullTitle, () => {
            if (Object.keys(err).length > 0) throw Object.assign(new Error(err.message), err);
          }),
        );
      }
    });
    it('runs to its end', () => {
      const { passes = 0, failures = 0, pending = 0 } = outcome.results?.stats ?? {};
      if (passes + failures === 0 || pending > 0) throw new Error(`tests did not run:\n${outcome.output}`);
    });
  });
}
