import { formatCdrs } from '../../../sinks/cdr-csv.js';
import { MemoryStore } from '../../support/memory-store.js';

/** So many phones attach, open a session and detach, one after the other. Each gives seven CDRs. */
export async function live(lab, phones) {
  for (let count = 0; count < phones; count++) {
    const { phone } = await lab.online({ imsi: `00101${String(count + 1).padStart(10, '0')}` });
    await lab.run(phone.detach());
    await lab.advance(200);
  }
}

function line({ source, kind, count, first, last, place, detail }) {
  const which = first ? `${first.index}-${last.index}` : count;
  return `${source} ${kind} ${which}${place ? ` at ${place}` : ''}${detail ? `: ${detail}` : ''}`;
}

/** A report's findings as short lines, with the notes in brackets. */
export const brief = ({ differences, notes }) => [
  ...differences.map(line),
  ...notes.map((note) => `(${line(note)})`),
];

/** Gives the lab a sink `csv` that keeps its rows in memory. While `failing` is set, they wait. */
export function addCsvSink(lab, sink = { rows: [], failing: false }) {
  const deliver = (records) => {
    if (sink.failing) throw new Error('the disk is full');
    sink.rows.push(...formatCdrs(records).trimEnd().split('\n'));
  };
  lab.sgsn.consumers.configure(new Map([['csv', { deliver }]]));
  return sink;
}

/** Runs `work`, and returns all that it committed to any simulated disk. */
export async function writesOf(work) {
  const [writes, { commit }] = [[], MemoryStore.prototype];
  MemoryStore.prototype.commit = function (batch) {
    writes.push(...batch);
    return commit.call(this, batch);
  };
  await work().finally(() => (MemoryStore.prototype.commit = commit));
  return writes;
}
