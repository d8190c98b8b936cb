/** `sgsn replay --deliver` as the log grows, into a CSV file and a module that is slower than the log is read. */
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { figure, ratio, table } from './report.js';
import { OURS } from './subject.js';
import { grow, PRINT_USAGE } from './verify.js';

const SIZES = [40_000, 400_000];
const CONFIG = 'sgsn\n cdr filename delivered.csv\n cdr sink slow module slow.mjs\n';
const SLOW_SINK = 'export default () => ({ deliver: () => new Promise((done) => setTimeout(done, 100)) });\n';

export async function deliver(): Promise<void> {
  const row = table('sgsn replay --deliver', 'CDRs', 'CPU', 'ratio', 'peak memory', 'ratio');
  const cwd = mkdtempSync(join(tmpdir(), 'sgsn-bench-'));
  const [expected, delivered] = [join(cwd, 'cdr.csv'), join(cwd, 'delivered.csv')];
  writeFileSync(join(cwd, 'sgsn.cfg'), CONFIG);
  writeFileSync(join(cwd, 'slow.mjs'), SLOW_SINK);
  let first: { seconds: number; mib: number } | undefined;
  try {
    for await (const rows of grow(cwd, expected, SIZES)) {
      const [node = '', main = ''] = OURS;
      const args = ['--import', PRINT_USAGE, main, 'replay', '--state-dir', cwd, '--deliver', 'sgsn.cfg'];
      const { status, stderr } = spawnSync(node, args, { cwd, encoding: 'utf8' });
      if (status !== 0 || !readFileSync(delivered).equals(readFileSync(expected)))
        throw new Error(`the delivered file is not the recorded one:\n${stderr}`);
      rmSync(delivered);
      const usage = JSON.parse(stderr.slice(stderr.lastIndexOf('{'))) as NodeJS.ResourceUsage;
      const [seconds, mib] = [(usage.userCPUTime + usage.systemCPUTime) / 1e6, usage.maxRSS / 1024];
      first ??= { seconds, mib };
      const [cpu, memory] = [ratio(seconds / first.seconds), ratio(mib / first.mib)];
      row(figure(rows), figure(seconds, 's'), cpu, figure(mib, 'MiB'), memory);
    }
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
