/** The process that is measured. */
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const OURS = [process.execPath, fileURLToPath(new URL('../src/cli/main.js', import.meta.url))];
export const [SGSN_ADDRESS, GGSN_ADDRESS, BSS_ADDRESS] = ['127.0.0.1', '127.0.0.2', '127.0.0.3'];
const VTY_PORT = 4245;
let httpPort = 8080;

// A signal is turned into `exit`, whose handlers end the processes that were started.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

/** One file serves any SGSN. `lines` go under the node `sgsn`. */
function configText(lines: readonly string[]): string {
  return `log stderr
 logging level set-all error
ns
 bind udp local
  listen ${SGSN_ADDRESS} 23000
  accept-ipaccess
sgsn
 gtp local-ip ${SGSN_ADDRESS}
 ggsn 0 remote-ip ${GGSN_ADDRESS}
 ggsn 0 gtp-version 1
 apn * ggsn 0
 auth-policy accept-all
 cdr filename cdr.csv
 timer 3312 11160
 timer 3314 1860
${lines.map((line) => ` ${line}\n`).join('')}`;
}

/** Runs VTY commands, and gives all that came back. */
export async function vty(...commands: string[]): Promise<{ bytes: number; tail: string }> {
  const socket = connect(VTY_PORT, SGSN_ADDRESS);
  const output = { bytes: 0, tail: '' };
  socket.on('data', (data: Buffer) => {
    output.bytes += data.length;
    output.tail = (output.tail + data.toString('latin1', Math.max(data.length - 20_000, 0))).slice(-20_000);
  });
  socket.write(['enable', ...commands, 'end', 'exit', ''].join('\n'));
  await once(socket, 'close');
  return output;
}

/** A process on the first core, with a folder of its own. */
export class Subject {
  readonly folder = mkdtempSync(join(tmpdir(), 'sgsn-bench-'));
  private child: ChildProcess | undefined;

  constructor(private readonly command: readonly string[]) {}

  static async sgsn(command: readonly string[], lines: readonly string[] = []): Promise<Subject> {
    const subject = new Subject([...command, '-c', 'sgsn.cfg']);
    writeFileSync(join(subject.folder, 'sgsn.cfg'), configText(lines));
    await subject.start();
    return subject;
  }

  /** `udp` is a value of SGSN_UDP. */
  static relay(mode: 'echo' | 'forward', udp = 'batched'): Subject {
    return new Subject([
      'env',
      `SGSN_UDP=${udp}`,
      process.execPath,
      fileURLToPath(new URL('relay.js', import.meta.url)),
      mode,
    ]);
  }

  /** Resolves when it could take over. Each listens for HTTP on a port of its own. */
  static async standby(lines: readonly string[]): Promise<Subject> {
    const subject = new Subject([...OURS, '-c', 'sgsn.cfg', '--standby']);
    const port = ++httpPort;
    writeFileSync(
      join(subject.folder, 'sgsn.cfg'),
      `${configText(lines)}http bind ${SGSN_ADDRESS} ${port}\n`,
    );
    const child = subject.spawn();
    while (
      (await fetch(`http://${SGSN_ADDRESS}:${port}/healthz/failover`).catch(() => undefined))?.ok !== true
    ) {
      if (child.exitCode !== null) throw new Error(`the standby ended with code ${child.exitCode}`);
      await sleep(500);
    }
    return subject;
  }

  spawn(): ChildProcess {
    const child = spawn('taskset', ['--cpu-list', '0', ...this.command], {
      cwd: this.folder,
      stdio: 'ignore',
    });
    const kill = (): boolean => child.kill('SIGKILL');
    process.once('exit', kill);
    child.once('exit', () => process.off('exit', kill));
    return (this.child = child);
  }

  /** An SGSN is up when its VTY answers. */
  async start(): Promise<void> {
    const child = this.spawn();
    while ((await vty().catch(() => undefined))?.tail.includes('>') !== true) {
      if (child.exitCode !== null)
        throw new Error(`${this.command.join(' ')} ended with code ${child.exitCode}`);
      await sleep(20);
    }
  }

  /** Microseconds on a CPU so far: all threads, user and kernel, and children that have ended. */
  cpu(): number {
    const threads = readdirSync(this.proc('task')).map((id) =>
      parseInt(readFileSync(this.proc(`task/${id}/schedstat`), 'latin1'), 10),
    );
    const [user = 0, system = 0] =
      readFileSync(this.proc('stat'), 'latin1').split(') ')[1]?.split(' ').slice(13, 15).map(Number) ?? [];
    return threads.reduce((sum, ns) => sum + ns / 1000, (user + system) * 10_000);
  }

  /** Resident memory in KiB: the anonymous part, or all of it with the pages of mapped files. */
  memory(kind: 'RssAnon' | 'VmRSS' = 'RssAnon'): number {
    return Number(new RegExp(`${kind}:\\s*(\\d+)`).exec(readFileSync(this.proc('status'), 'latin1'))?.[1]);
  }

  signal(signal: NodeJS.Signals): void {
    this.child?.kill(signal);
  }

  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    const { child } = this;
    if (child?.exitCode !== null || child.signalCode !== null) return;
    child.kill(signal);
    await once(child, 'exit');
  }

  async remove(): Promise<void> {
    await this.stop('SIGKILL');
    rmSync(this.folder, { recursive: true });
  }

  private proc(file: string): string {
    return `/proc/${this.child?.pid ?? 0}/${file}`;
  }
}
