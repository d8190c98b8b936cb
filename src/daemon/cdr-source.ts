import { cdrRows } from '../../sinks/ctrl-trap/sink.js';
import type { CdrSource } from '../admin/ctrl/cdr-stream.js';
import { CtrlError } from '../admin/ctrl/command.js';
import { cursorAtId } from '../delivery/cursors.js';
import type { Journal } from '../journal/journal.js';

interface Node {
  readonly journal: Journal;
  readonly config: { readonly sgsn: { readonly cdr: { readonly trap: boolean } } };
}

/** The journal's CDRs, for CTRL clients that resume. */
export function cdrSource({ journal, config }: Node): CdrSource {
  const ensureOn = (): void => {
    if (!config.sgsn.cdr.trap) throw new CtrlError('cdr trap is off');
  };
  const end = (): number => Math.min(journal.lastSeq('events'), journal.deliverableUpTo('events'));
  return {
    latest() {
      ensureOn();
      const last = journal.nearestSound('cdrs', end(), -1)?.records.at(-1);
      return last !== undefined && last.seq >= journal.firstSeq ? last.id : 'start';
    },
    cursorAt(from) {
      ensureOn();
      const cursor =
        from === 'start' ? journal.firstSeq - 1 : from === 'now' ? end() : cursorAtId(journal, from);
      if (cursor === undefined) throw new CtrlError('No such record in the journal');
      return cursor;
    },
    next(cursor) {
      ensureOn();
      if (cursor < journal.firstSeq - 1) throw new CtrlError('its next records have left the journal');
      // Read first, so that a commit in between cannot be passed over. An idle cursor must move, or
      // retention would overtake it.
      const last = end();
      const { records: stored = [], damaged } = journal.next('cdrs', cursor) ?? {};
      const records = stored.filter(({ seq }) => seq <= journal.deliverableUpTo('cdrs'));
      // Damaged records are being rebuilt, and the commit of that wakes the client's stream.
      if (damaged !== undefined) return { lines: [], cursor };
      const rows = cdrRows(records);
      const lines = records.map(({ id }, at) => `${id} ${rows[at] ?? ''}`);
      return { lines, cursor: records.at(-1)?.seq ?? Math.max(cursor, last) };
    },
    onCommit(listener) {
      journal.commits.on('committed', listener);
      return () => {
        journal.commits.off('committed', listener);
      };
    },
  };
}
