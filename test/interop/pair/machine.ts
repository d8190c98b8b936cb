/** One machine of the pair: a network namespace with a daemon and keepalived, and what can go wrong with it. */
import { execFile, execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readlinkSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { textOf } from '../../support/files.js';
import { command, SGSN } from '../support/command.js';
import type { Lab } from '../support/lab.js';
import type { Peer } from '../support/peer.js';
import { HTTP, INTERFACE, keepalivedConfig, sgsnConfig } from './config.js';
import { addressOf, BRIDGE, ip, KAFKA, macOf, SHARED } from './network.js';

const NOBODYS_MAC = macOf(255);

function signal(pid: number, name: NodeJS.Signals) {
  try {
    process.kill(pid, name);
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

/** Stops a process and all that it has started, parents first so that they start no more. Gives their ids. */
function stopTree(pid: number): number[] {
  signal(pid, 'SIGSTOP');
  let children = '';
  try {
    children = textOf(`/proc/${pid}/task/${pid}/children`);
  } catch {
    // A script has just ended.
  }
  return [pid, ...children.split(' ').filter(Boolean).map(Number).flatMap(stopTree)];
}

export class Machine {
  readonly folder: string;
  readonly stateDir: string;
  readonly configFile: string;
  /** Its port on the bridge. */
  readonly port: string;
  daemon: Peer;
  keepalived: Peer;
  /** The namespace has no name, and lasts as long as this process. */
  #holder: Peer;
  #frozen: number[] = [];
  #starts = 0;
  #lostCsvFiles: string[] = [];

  constructor(
    private readonly lab: Lab,
    readonly name: string,
    private readonly host: number,
  ) {
    this.folder = join(lab.dir, name);
    this.stateDir = join(this.folder, 'state');
    this.configFile = join(this.folder, 'sgsn.cfg');
    this.port = `pair-${name}`;
    mkdirSync(this.stateDir, { recursive: true });
    const sgsn = join(this.folder, 'sgsn');
    // keepalived throws away what its scripts print.
    const script = `#!/bin/sh\nexec ${SGSN.map((word) => `'${word}'`).join(' ')} "$@" >>"$0.log" 2>&1\n`;
    writeFileSync(sgsn, script, { mode: 0o755 });
    writeFileSync(this.configFile, sgsnConfig());
    writeFileSync(join(this.folder, 'keepalived.conf'), keepalivedConfig(sgsn, this.stateDir));
  }

  get csvFile() {
    return join(this.stateDir, 'cdr.csv');
  }

  /** Also those of its lost disks, as a billing system that had fetched them would have them. */
  get csvFiles() {
    return [...this.#lostCsvFiles, this.csvFile].filter((file) => existsSync(file));
  }

  get hasAddress() {
    return ip([`address show dev ${INTERFACE}`], this.#enter).includes(`"${SHARED}"`);
  }

  get #enter() {
    return ['nsenter', '--net', '--target', String(this.#holder.pid)];
  }

  async boot() {
    await this.connect();
    await this.startDaemon();
    const pidFiles = ['--pid', '--vrrp_pid'].map((flag) => [flag, join(this.folder, `${flag.slice(2)}.pid`)]);
    for (const [, file] of pidFiles) rmSync(file, { force: true });
    const flags = ['--dont-fork', '--vrrp', '--log-console', '--no-syslog', ...pidFiles.flat()];
    const file = join(this.folder, 'keepalived.conf');
    this.keepalived = this.#start('keepalived', ['keepalived', '--use-file', file, ...flags]);
  }

  /** Makes the namespace, and plugs it into the bridge. */
  async connect() {
    const holder = (this.#holder = this.lab.start(this.name, ['unshare', '--net', 'sleep', 'infinity']));
    const namespaceOf = (pid) => readlinkSync(`/proc/${pid}/ns/net`);
    await holder.until('it has a namespace', () => namespaceOf(holder.pid) !== namespaceOf('self'));
    const peer = `name ${INTERFACE} address ${macOf(this.host)} netns ${holder.pid}`;
    ip([
      `link add name ${this.port} type veth peer ${peer}`,
      `link set dev ${this.port} master ${BRIDGE} up`,
    ]);
    const address = `address add ${addressOf(this.host)}/24 dev ${INTERFACE}`;
    ip(['link set dev lo up', address, `link set dev ${INTERFACE} up`], this.#enter);
  }

  /** Does not wait for it. */
  spawnDaemon() {
    return (this.daemon = this.#start('sgsn', [...SGSN, '-c', this.configFile, '--standby']));
  }

  async startDaemon() {
    const daemon = this.spawnDaemon();
    await daemon.until('it is ready', () => daemon.log.includes('HTTP listens on'));
  }

  /** Its kernel goes on, and keeps the address. */
  freeze() {
    const running = [this.daemon, this.keepalived].filter((peer) => peer && peer.outcome === undefined);
    this.#frozen = running.flatMap(({ pid }) => stopTree(pid));
  }

  thaw() {
    for (const pid of this.#frozen.splice(0)) signal(pid, 'SIGCONT');
  }

  /** As in a power cut, nobody is told: the link goes before the kernel could close a connection. */
  async kill() {
    if (this.#holder === undefined || this.#holder.outcome !== undefined) return;
    this.freeze();
    ip([`link delete dev ${this.port}`]);
    for (const pid of this.#frozen.splice(0)) signal(pid, 'SIGKILL');
    await Promise.all([this.daemon, this.keepalived, this.#holder].map((peer) => peer?.stop('SIGKILL')));
  }

  loseDisk() {
    const kept = join(this.folder, `lost-${this.#lostCsvFiles.length + 1}.csv`);
    renameSync(this.csvFile, kept);
    this.#lostCsvFiles.push(kept);
    rmSync(this.stateDir, { recursive: true });
    mkdirSync(this.stateDir);
  }

  /** Its packets to the broker vanish, with no error, until it next boots. */
  cutOffFromKafka() {
    ip([`neighbour replace ${KAFKA} lladdr ${NOBODYS_MAC} dev ${INTERFACE} nud permanent`], this.#enter);
  }

  /** Lets its daemon bind the shared address without having it, until it next boots. */
  allowNonlocalBind() {
    const [program, ...args] = [...this.#enter, 'tee', '/proc/sys/net/ipv4/ip_nonlocal_bind'];
    execFileSync(program, args, { input: '1' });
  }

  /** `sgsn takeover` or `sgsn standby`, as an operator gives it. */
  command(name: 'takeover' | 'standby') {
    return command(name, '--state-dir', this.stateDir);
  }

  /** The status is 0 if nothing answers. */
  get(path: string) {
    const curl = ['curl', '--silent', '--noproxy', '*', '--max-time', '5', '--write-out', '%{http_code}'];
    const [program, ...args] = [...this.#enter, ...curl, `http://${HTTP}${path}`];
    return new Promise<{ status: number; body: string }>((resolve) =>
      execFile(program, args, (_error, output) =>
        resolve({ status: Number(output.slice(-3)), body: output.slice(0, -3) }),
      ),
    );
  }

  /** The role, term and lag that the console shows. Empty if nothing answers. */
  async replica() {
    const { status, body } = await this.get('/api/overview?minutes=1');
    return status === 200 ? JSON.parse(body).replica : {};
  }

  /** Every UDP socket and listening TCP socket of the namespace, as "tcp 127.0.0.1:8080". */
  listeners() {
    const [program, ...args] = [...this.#enter, 'ss', '-Hn', '--all', '--udp', '--tcp'];
    const rows = execFileSync(program, args, { encoding: 'utf8' }).trim().split('\n');
    return rows
      .map((row) => row.split(/\s+/))
      .filter(([protocol, state]) => protocol === 'udp' || state === 'LISTEN')
      .map(([protocol, , , , local]) => `${protocol} ${local}`);
  }

  /** Each start has a name of its own, under which the lab keeps its log. */
  #start(what: string, words: string[]) {
    const name = `${this.name}-${++this.#starts}-${what}`;
    return this.lab.start(name, [...this.#enter, 'env', '--chdir', this.folder, ...words]);
  }
}
