import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { simulatorScope } from '../../../src/cli/simulation.js';
import { assertOwnNamespace } from './namespace.js';
import { Peer } from './peer.js';

const SHOWN_LINES = 60;

/** The processes, sockets and files of one run. */
export class Lab {
  /** For the simulator. An exception in it fails the test. */
  platform = simulatorScope();
  readonly dir: string;
  #peers: Peer[] = [];

  constructor() {
    assertOwnNamespace();
    this.dir = mkdtempSync(join(tmpdir(), 'sgsn-interop-'));
  }

  /** Starts a process in a folder of its own, which first gets `files`. */
  start(name: string, command: string[], files: Record<string, string> = {}) {
    const cwd = join(this.dir, name);
    mkdirSync(cwd, { recursive: true });
    for (const [file, text] of Object.entries(files)) writeFileSync(join(cwd, file), text);
    const peer = new Peer(name, command, cwd);
    this.#peers.push(peer);
    return peer;
  }

  /** Frees every port for the next run. The files stay. */
  async stop() {
    this.platform.close();
    this.platform = simulatorScope();
    await Promise.all(this.#peers.map((peer) => peer.stop()));
  }

  /** After a failure it shows the logs, and keeps the files. */
  async close(failed: boolean) {
    await this.stop();
    if (!failed) return rmSync(this.dir, { recursive: true });
    for (const { name, log, outcome } of this.#peers) {
      writeFileSync(join(this.dir, `${name}.log`), log);
      console.error(`--- ${name} (${outcome})\n${log.split('\n').slice(-SHOWN_LINES).join('\n')}`);
    }
    console.error(`--- the files are in ${this.dir}`);
  }
}

/** Call it in a `describe`: `setUp` runs once before the tests, and the lab is closed after them. */
export function withLab(setUp: (lab: Lab) => Promise<unknown>) {
  let lab;
  let failed = true;
  before(async () => {
    await setUp((lab = new Lab()));
    failed = false;
  });
  afterEach(function () {
    failed ||= this.currentTest.state === 'failed';
  });
  after(() => lab?.close(failed));
}
