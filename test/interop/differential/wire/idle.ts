/** Tells when a network of processes has nothing more to say, however busy the machine is. */
import { readdirSync } from 'node:fs';
import { setImmediate as afterIo, setTimeout as pause } from 'node:timers/promises';
import { textOf } from '../../../support/files.js';
import type { Peer } from '../../support/peer.js';

/** Longer than the journal's gap between commits, which is the only timer that holds back an answer. */
const QUIET_MS = 20;
export const DEADLINE_MS = 60_000;

/** How often each thread has run, or undefined if one runs, waits for a CPU or waits for the disk. */
function sleepers(peers: Peer[]) {
  const threads = peers.flatMap(({ name, pid, outcome }) => {
    if (outcome !== undefined) throw new Error(`${name} ended (${outcome})`);
    return readdirSync(`/proc/${pid}/task`).map((id) => textOf(`/proc/${pid}/task/${id}/status`));
  });
  if (!threads.every((status) => /^State:\s+S/m.test(status))) return undefined;
  return threads.map((status) => status.match(/ctxt_switches.*/g)).join();
}

/** Nagle's algorithm can hold a message in the kernel while every process sleeps. */
function isInFlight() {
  const rows = (file: string) =>
    textOf(file)
      .split('\n')
      .slice(1, -1)
      .map((line) => line.trim().split(/\s+/));
  return (
    rows('/proc/net/tcp').some(([, , , state, queues]) => state === '01' && parseInt(queues, 16) > 0) ||
    rows('/proc/net/sctp/assocs').some((row) => Number(row[7]) > 0)
  );
}

/** Waits until no peer has run for a while in which this process, with its simulators, has read its sockets. */
export async function untilIdle(peers: Peer[]) {
  const deadline = performance.now() + DEADLINE_MS;
  const look = () => (isInFlight() ? undefined : sleepers(peers));
  for (let before = look(); performance.now() < deadline;) {
    await pause(QUIET_MS);
    await afterIo();
    const now = look();
    if (now !== undefined && now === before) return;
    before = now;
  }
  throw new Error('gave up waiting for the peers to be idle');
}
